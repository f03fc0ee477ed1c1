-- Keeps, for each of some keys, the amplitude at its pitch over the last whole second, as a mean over tenths.
ardour { ["type"] = "dsp", name = "Analyser" }
function dsp_ioconfig() return { { midi_in = 1, audio_in = 1, audio_out = 1 } } end
function dsp_configure() self:shmem():allocate(128) self:shmem():clear() end
function dsp_init(rate)
  fs, n, bins = rate, 0, {}
  for _, key in ipairs { 48, 57, 60, 64 } do
    bins[key] = { step = 2 * math.pi * 440 * 2 ^ ((key - 69) / 12) / fs, re = 0, im = 0, sum = 0 }
  end
end
function dsp_run(ins, _, len)
  local samples, amplitudes = ins[1]:array(), self:shmem():to_float(0):array()
  for i = 1, len do
    n = n + 1
    local x = samples[i] * (1 - math.cos(2 * math.pi * n * 10 / fs))
    for key, bin in pairs(bins) do
      bin.re, bin.im = bin.re + x * math.cos(bin.step * n), bin.im + x * math.sin(bin.step * n)
      if n % (fs / 10) == 0 then bin.sum, bin.re, bin.im = bin.sum + math.sqrt(bin.re ^ 2 + bin.im ^ 2), 0, 0 end
      if n % fs == 0 then amplitudes[1 + key], bin.sum = 2 * bin.sum / fs, 0 end
    end
  end
end
