//! Private sound servers, with no devices.

use crate::harness::{Running, Sandbox, wait_for};

pub const PIPEWIRE: &[&str] = &["pipewire", "pipewire-pulse", "wireplumber", "dbus-daemon"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Server {
    PulseAudio,
    PipeWire,
}

impl Server {
    pub fn start(self, sandbox: &Sandbox) -> Vec<Running> {
        let bus = format!("unix:path={}", sandbox.path("bus").display());
        let start = |line: &str, socket: Option<&str>| {
            socket.inspect(|socket| drop(std::fs::remove_file(sandbox.path(socket))));
            let mut command = sandbox.command(line);
            command.envs(["DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"].map(|name| (name, &bus)));
            let running = sandbox.start(line.split(' ').next().unwrap(), &mut command);
            wait_for(line, || socket.is_none_or(|socket| sandbox.path(socket).exists()));
            running
        };
        let running = match self {
            Self::PulseAudio => vec![start(
                "pulseaudio -n --daemonize=no --exit-idle-time=-1 --use-pid-file=no -L module-native-protocol-unix",
                Some("pulse/native"),
            )],
            Self::PipeWire => {
                // The developer's own cards and cameras are left alone.
                for hardware in [
                    "main.lua.d/50-alsa-config",
                    "main.lua.d/50-v4l2-config",
                    "main.lua.d/50-libcamera-config",
                    "bluetooth.lua.d/90-enable-all",
                ] {
                    sandbox.write(format!("wireplumber/{hardware}.lua"), NO_MONITORS);
                }
                vec![
                    start(&format!("dbus-daemon --session --nofork --address={bus}"), Some("bus")),
                    start("pipewire", Some("pipewire-0")),
                    start("wireplumber", None),
                    start("pipewire-pulse", Some("pulse/native")),
                ]
            }
        };
        wait_for("the sound server", || sandbox.run("pactl info").status == Some(0));
        running
    }
}

const NO_MONITORS: &str =
    "for _, monitor in ipairs({ alsa_monitor or {}, v4l2_monitor or {}, libcamera_monitor or {} }) do
  monitor.enable = function() end
end";

/// Makes a "source" or a "sink" the default.
pub fn choose(sandbox: &Sandbox, kind: &str, name: &str) {
    wait_for(name, || {
        sandbox.run(&format!("pactl set-default-{kind} {name}"));
        sandbox.run(&format!("pactl get-default-{kind}")).bytes.trim_ascii() == name.as_bytes()
    });
}
