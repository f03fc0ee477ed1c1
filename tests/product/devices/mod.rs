//! Real sound servers, which come and go.

mod defaults;
mod matrix;
mod practice;
mod priority;
mod servers;
mod takes;
mod window;
mod wire;

use std::time::{Duration, Instant};

use crate::harness::{Outcome, Running, Sandbox, lacks, median, numbers, wait_for};
use crate::signal::{SAW, SINE, cents, tone};
use servers::{PIPEWIRE, Server};

const TWO_SECONDS: &str = "yinline tune --csv --seconds 2";

/// A mono 44.1 kHz microphone, and stereo 48 kHz speakers.
fn with_devices(sandbox: &Sandbox, server: Server) -> Vec<Running> {
    let server = server.start(sandbox);
    for sink in ["sink_name=mic rate=44100 channels=1", "sink_name=speakers rate=48000 channels=2 format=float32le"] {
        sandbox.text(&format!("pactl load-module module-null-sink {sink} norewinds=1"));
    }
    servers::choose(sandbox, "source", "mic.monitor");
    servers::choose(sandbox, "sink", "speakers");
    server
}

fn pulseaudio(sandbox: &Sandbox) -> Vec<Running> {
    with_devices(sandbox, Server::PulseAudio)
}

fn sing(sandbox: &Sandbox, hz: f64, harmonics: &[f64]) -> Running {
    sandbox.wav("song.wav", 44_100, &[&tone(44_100.0, 1.0, hz, harmonics).repeat(90)]);
    sandbox.start("paplay", &mut sandbox.command("paplay -d mic song.wav"))
}

fn jack(sandbox: &Sandbox) -> Running {
    let server = sandbox
        .start("jackd", &mut sandbox.command(&format!("jackd -n {} -r -S -d dummy -r 44100 -p 1024", sandbox.jack)));
    wait_for("JACK", || sandbox.run("jack_lsp").status == Some(0));
    server
}

/// Plays into whichever input the program has opened.
fn sing_into_jack(sandbox: &Sandbox, hz: f64) -> Running {
    let port = |has: &str| {
        let ports = String::from_utf8(sandbox.run("jack_lsp").bytes).ok()?;
        ports.lines().find(|port| port.contains(has)).map(String::from)
    };
    wait_for("the program's port", || port(":in_0").is_some());
    sandbox.wav("song.wav", 44_100, &[&tone(44_100.0, 1.0, hz, SAW).repeat(90)]);
    let player = sandbox.start("player", &mut sandbox.command("jack-play -u -n player song.wav"));
    wait_for("the connection", || {
        port("player:")
            .zip(port(":in_0"))
            .is_some_and(|(from, to)| sandbox.run(&format!("jack_connect {from} {to}")).status == Some(0))
    });
    player
}

/// Waits until `tune.out` ends in a second of this pitch.
#[track_caller]
fn hears(sandbox: &Sandbox, hz: f64) {
    wait_for(&format!("{hz} Hz"), || {
        let csv = sandbox.read_text("tune.out");
        let pitches = if csv.is_empty() { Vec::new() } else { numbers(&csv, "f0_hz") };
        pitches.last_chunk::<200>().is_some_and(|last| cents(median(last.to_vec()), hz).abs() < 0.5)
    });
}

#[track_caller]
fn says(sandbox: &Sandbox, words: &str) {
    wait_for(words, || sandbox.read_text("tune.err").contains(words));
}

#[test]
fn the_default_microphone_is_heard_at_its_own_rate() {
    if lacks(&["pulseaudio", "paplay"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let _sound = (pulseaudio(&sandbox), sing(&sandbox, 196.0, SAW));
    let listing = sandbox.text("yinline devices");
    assert!(listing.lines().any(|line| line.contains("mic.monitor") && line.ends_with("(default)")), "{listing}");
    for flags in ["", "--device mic.mon --channel 1"] {
        let outcome = sandbox.run(&format!("{TWO_SECONDS} {flags}"));
        outcome.refused(0, "at 44100 Hz");
        assert_eq!(outcome.text().lines().count(), 401);
        assert!(cents(median(numbers(&outcome.text(), "f0_hz")), 196.0).abs() < 0.5);
    }
}

#[test]
fn a_microphone_that_is_absent_or_vanishes_is_waited_for() {
    if lacks(&["pulseaudio", "paplay"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let mut tune = sandbox.start("tune", &mut sandbox.command("yinline tune --csv"));
    says(&sandbox, "no microphone");
    for hz in [147.0, 523.0] {
        let _sound = (pulseaudio(&sandbox), sing(&sandbox, hz, SAW));
        hears(&sandbox, hz);
    }
    says(&sandbox, "trying to reconnect");
    assert_eq!(tune.signal("INT"), Some(0));
    assert!(numbers(&sandbox.read_text("tune.out"), "time_s").is_sorted());
}

#[test]
fn a_minute_of_waiting_for_a_missing_microphone_holds_at_most_two_clients() {
    if lacks(&["pulseaudio", "paplay"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let _sound = (pulseaudio(&sandbox), sing(&sandbox, 196.0, SAW));
    let plug = || sandbox.text("pactl load-module module-null-sink sink_name=usb norewinds=1");
    let module = plug();
    let _tune = sandbox.start("tune", &mut sandbox.command("yinline tune --csv --device usb.monitor"));
    says(&sandbox, "listening to");
    sandbox.text(&format!("pactl unload-module {module}"));
    says(&sandbox, "trying to reconnect");
    says(&sandbox, "1 dropout");
    let start = Instant::now();
    while start.elapsed() < Duration::from_secs(60) {
        std::thread::sleep(Duration::from_millis(2050));
        // Besides the player and pactl itself.
        assert!(sandbox.text("pactl list short clients").lines().count() <= 4);
        assert_eq!(sandbox.text("pactl list short source-outputs"), "", "it listens to another microphone");
    }
    plug();
    sandbox.wav("other.wav", 44_100, &[&tone(44_100.0, 1.0, 330.0, SAW).repeat(30)]);
    let _player = sandbox.start("other", &mut sandbox.command("paplay -d usb other.wav"));
    hears(&sandbox, 330.0);
}

#[test]
fn the_default_microphone_is_followed_when_it_changes() {
    if lacks(&["pulseaudio", "paplay"]) || lacks(PIPEWIRE) {
        return;
    }
    for server in [Server::PulseAudio, Server::PipeWire] {
        let sandbox = Sandbox::new();
        let _sound = (with_devices(&sandbox, server), sing(&sandbox, 196.0, SAW));
        let _tune = sandbox.start("tune", &mut sandbox.command("yinline tune --csv"));
        hears(&sandbox, 196.0);
        sandbox.text("pactl load-module module-null-sink sink_name=headset rate=16000 norewinds=1");
        sandbox.wav("other.wav", 16_000, &[&tone(16_000.0, 1.0, 330.0, SAW).repeat(60)]);
        servers::choose(&sandbox, "source", "headset.monitor");
        let _player = sandbox.start("other", &mut sandbox.command("paplay -d headset other.wav"));
        hears(&sandbox, 330.0);
        says(&sandbox, "at 16000 Hz");
    }
}

#[test]
fn jack_is_heard_at_44_1_khz_and_again_after_a_restart() {
    if lacks(&["jackd", "jack-play", "jack_lsp"]) {
        return;
    }
    let mut sandbox = Sandbox::new();
    // Always the same: JACK has room for eight names, and frees a dead server's only when it is used again.
    sandbox.jack = "yinline-test";
    let mut server = jack(&sandbox);
    let mut tune = sandbox.start("tune", &mut sandbox.command("yinline tune --csv"));
    for hz in [220.0, 330.0] {
        let player = sing_into_jack(&sandbox, hz);
        hears(&sandbox, hz);
        drop(player);
        server.signal("TERM");
        says(&sandbox, "lost JACK");
        server = jack(&sandbox);
    }
    says(&sandbox, "JACK at 44100 Hz");
    assert_eq!(tune.signal("INT"), Some(0));
    server.signal("TERM");
}

#[test]
fn the_window_monitors_only_when_asked_outlives_its_server_and_closes_on_ctrl_c() {
    if lacks(&["pulseaudio", "parec", "Xvfb", "xdotool"]) || lacks(PIPEWIRE) {
        return;
    }
    let sandbox = Sandbox::new();
    let (_screen, display) = sandbox.screen();
    let sound = (pulseaudio(&sandbox), sing(&sandbox, 440.0, SINE));
    let mut app = sandbox.start("app", sandbox.command("yinline").env("DISPLAY", &display));
    let xdotool = |words: &str| Outcome::of(sandbox.command(&format!("xdotool {words}")).env("DISPLAY", &display), &[]);
    let has_window = || xdotool("search --onlyvisible --name ^Yinline$").status == Some(0);
    let streams = |kind: &str| sandbox.text(&format!("pactl list short {kind}")).lines().count();
    wait_for("the window", has_window);
    assert_eq!((streams("source-outputs"), streams("sink-inputs")), (1, 1));

    // The Monitor switch, in the bar along the bottom.
    wait_for("monitoring", || {
        xdotool("search --name ^Yinline$ mousemove --window %1 240 660 sleep 0.5 click 1 sleep 3");
        streams("sink-inputs") == 2
    });
    let is_monitored = || {
        sandbox.run("timeout 3 parecord -d speakers.monitor --latency-msec=50 --channels=1 --rate=48000 heard.wav");
        assert!(cents(median(numbers(&sandbox.text("yinline pitch heard.wav"), "f0_hz")), 440.0).abs() < 4.0);
    };
    is_monitored();

    drop(sound);
    for server in [Server::PulseAudio, Server::PipeWire] {
        let _sound = (with_devices(&sandbox, server), sing(&sandbox, 440.0, SINE));
        wait_for("both streams to come back", || (streams("source-outputs"), streams("sink-inputs")) == (1, 2));
        is_monitored();
    }
    assert!(has_window());
    assert_eq!(app.signal("INT"), Some(0), "{}", sandbox.read_text("app.err"));
}
