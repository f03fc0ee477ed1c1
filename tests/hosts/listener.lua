-- Keeps a flag for each key that was turned on, each that was turned off, and for any bend.
ardour { ["type"] = "dsp", name = "Listener" }
function dsp_ioconfig() return { { midi_in = 1, audio_in = 1, audio_out = 1 } } end
function dsp_configure() self:shmem():allocate(257) self:shmem():clear() end
function dsp_run()
  local seen = self:shmem():to_int(0):array()
  for _, event in pairs(midiin) do
    local status, key = event.data[1] >> 4, event.data[2]
    if status == 9 then seen[1 + key] = 1 elseif status == 8 then seen[129 + key] = 1 elseif status == 14 then seen[257] = 1 end
  end
end
