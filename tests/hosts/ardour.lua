-- Run by ardour7-lua with a step, "create" or "reopen", and a project folder.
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

AudioEngine:set_backend("None (Dummy)", "", "")

if step == "reopen" then
  load_session(folder, "song")
  sleep(1)
  print_parameters(Session:route_by_name("Voice"):nth_plugin(1))
else
  create_session(folder, "song", 48000)
  local track = Session:new_audio_track(1, 1, nil, 1, "Voice", ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true):front()
  track:set_strict_io(false)
  local singer = ARDOUR.LuaAPI.new_luaproc(Session, "Singer")
  local yinline = ARDOUR.LuaAPI.new_plugin(Session, "Yinline", ARDOUR.PluginType.VST3, "")
  local listener = ARDOUR.LuaAPI.new_luaproc(Session, "Listener")
  for position, processor in ipairs { singer, yinline, listener } do
    assert(not processor:isnil(), "Ardour did not find processor " .. position)
    assert(track:add_processor_by_index(processor, position - 1, nil, true) == 0)
  end
  local shares = { ["MIDI out"] = 1, Compressor = 1, Threshold = 0.5, Release = 0.7, ["Mu-law"] = 1 }
  each_parameter(yinline, function(n, name, range)
    if shares[name] then
      ARDOUR.LuaAPI.set_processor_param(yinline, n, range.lower + shares[name] * (range.upper - range.lower))
    end
  end)
  sleep(4)
  local seen = listener:to_insert():plugin(0):to_luaproc():shmem():to_int(0):array()
  for key = 0, 127 do
    if seen[1 + key] == 1 then print("note on " .. key) end
    if seen[129 + key] == 1 then print("note off " .. key) end
  end
  if seen[257] == 1 then print("bend") end
  print_parameters(yinline)
  Session:save_state("", false, false, false, false, false)
end
close_session()
