-- Holds C3 and then C4, and presses them again every half second for whoever is connected late.
ardour { ["type"] = "dsp", name = "Pianist" }
function dsp_ioconfig() return { { midi_in = 1, midi_out = 1, audio_in = 0, audio_out = 0 } } end
function dsp_init(rate) fs, n = rate, 0 end
function dsp_run(_, _, len)
  if n % (fs / 2) < len then
    midiout[1] = { time = 1, data = { 0x90, 48, 100 } }
    midiout[2] = { time = 1, data = { 0x90, 60, 100 } }
  end
  n = n + len
end
