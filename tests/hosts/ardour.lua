-- Run by ardour7-lua with a step and a project folder. The steps are "create", "reopen", "steer" and "harmonise".
local step, folder = arg[1], arg[2]

local function each_parameter(processor, work)
  local plugin = processor:to_insert():plugin(0)
  for n = 0, plugin:parameter_count() - 1 do
    local _, descriptor = plugin:get_parameter_descriptor(n, ARDOUR.ParameterDescriptor())
    if plugin:parameter_is_input(n) then work(n, plugin:parameter_label(n), descriptor[2]) end
  end
end

local function print_parameters(processor)
  each_parameter(processor, function(n, name)
    print(string.format("parameter %s %.5f", name, ARDOUR.LuaAPI.get_processor_param(processor, n)))
  end)
end

-- Returns a vocal track with the singer, Yinline and a script that examines its output.
-- `shares` has parameters by name, each with a share of its range.
local function vocal_track(examiner_name, shares)
  create_session(folder, "song", 48000)
  local track = Session:new_audio_track(1, 1, nil, 1, "Voice", ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true):front()
  track:set_strict_io(false)
  local singer = ARDOUR.LuaAPI.new_luaproc(Session, "Singer")
  local yinline = ARDOUR.LuaAPI.new_plugin(Session, "Yinline", ARDOUR.PluginType.VST3, "")
  local examiner = ARDOUR.LuaAPI.new_luaproc(Session, examiner_name)
  for position, processor in ipairs { singer, yinline, examiner } do
    assert(not processor:isnil(), "Ardour did not find processor " .. position)
    assert(track:add_processor_by_index(processor, position - 1, nil, true) == 0)
  end
  each_parameter(yinline, function(n, name, range)
    if shares[name] then
      ARDOUR.LuaAPI.set_processor_param(yinline, n, range.lower + shares[name] * (range.upper - range.lower))
    end
  end)
  return track, yinline, examiner:to_insert():plugin(0):to_luaproc():shmem()
end

local function create()
  local shares = { ["MIDI out"] = 1, Compressor = 1, Threshold = 0.5, Release = 0.7, ["Mu-law"] = 1 }
  local _, yinline, memory = vocal_track("Listener", shares)
  sleep(4)
  local seen = memory:to_int(0):array()
  for key = 0, 127 do
    if seen[1 + key] == 1 then print("note on " .. key) end
    if seen[129 + key] == 1 then print("note off " .. key) end
  end
  if seen[257] == 1 then print("bend") end
  print_parameters(yinline)
  Session:save_state("", false, false, false, false, false)
end

-- Routes a MIDI track to a side-chain port of the plugin, as the manual says.
local function play_keys(shares)
  local voice, yinline, memory = vocal_track("Analyser", shares)
  local midi = ARDOUR.DataType("midi")
  local one_port = ARDOUR.ChanCount(midi, 1)
  local keys = Session:new_midi_track(one_port, one_port, true, ARDOUR.PluginInfo(), nil, nil, 1, "Keys", ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, false):front()
  assert(keys:add_processor_by_index(ARDOUR.LuaAPI.new_luaproc(Session, "Pianist"), 0, nil, true) == 0)
  voice:add_sidechain(yinline)
  local side_chain = yinline:to_insert():sidechain_input()
  if side_chain:n_ports():n_midi() == 0 then side_chain:add_port("", nil, midi) end
  assert(side_chain:midi(0):connect(keys:output():midi(0):name()) == 0)
  local pins = yinline:to_insert():input_map(0)
  pins:set(midi, 0, 0)
  yinline:to_insert():set_input_map(0, pins)
  sleep(5)
  local amplitudes = memory:to_float(0):array()
  for key = 0, 127 do
    if amplitudes[1 + key] > 0.03 then print("heard " .. key) end
  end
end

AudioEngine:set_backend("None (Dummy)", "", "")
if step == "create" then
  create()
elseif step == "steer" then
  play_keys { Correction = 1, ["Correct to"] = 1 }
elseif step == "harmonise" then
  play_keys { Harmony = 1 }
else
  load_session(folder, "song")
  sleep(1)
  print_parameters(Session:route_by_name("Voice"):nth_plugin(1))
end
close_session()
