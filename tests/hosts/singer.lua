-- Sings A3 and E4 in turn, a little sharp, with a rest after each.
ardour { ["type"] = "dsp", name = "Singer" }
function dsp_ioconfig() return { { audio_in = 1, audio_out = 1 } } end
function dsp_init(rate) fs, n = rate, 0 end
function dsp_run(_, outs, len)
  local out = outs[1]:array()
  for i = 1, len do
    local t = n / fs
    local hz = t % 1 < 0.5 and 221 or 331
    out[i] = t % 0.5 < 0.35 and 0.4 * math.sin(2 * math.pi * hz * t) or 0
    n = n + 1
  end
end
