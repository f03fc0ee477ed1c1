//! What a sound server lists and chooses, and what Yinline makes of it.

use super::servers::{self, PIPEWIRE, Server};
use super::window::{MONITOR, Window};
use super::{TWO_SECONDS, hears, pulseaudio, says, sing, with_devices};
use crate::harness::{Sandbox, lacks, median, numbers};
use crate::signal::{SINE, cents, rms_db};

#[test]
fn a_sink_that_offers_truehd_hides_no_output() {
    if lacks(&["pulseaudio", "pactl"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let _server = pulseaudio(&sandbox);
    sandbox.text("pactl load-module module-device-restore");
    sandbox.text("pactl set-sink-formats 0 pcm;truehd-iec61937");
    assert!(sandbox.text("yinline devices").lines().any(|line| line.contains("pulseaudio:speakers ")));
}

#[test]
fn a_server_that_does_not_answer_is_reported() {
    if lacks(&["pulseaudio", "pactl"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let server = pulseaudio(&sandbox);
    server[0].send("STOP");
    sandbox.run("yinline devices").refused(0, "the sound server did not list its devices");
}

#[test]
fn the_default_microphone_is_named_as_the_source_that_the_server_really_gives() {
    if lacks(&["pulseaudio", "pactl"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let _server = Server::PulseAudio.start(&sandbox);
    sandbox.text("pactl load-module module-stream-restore");
    for (name, hz, rate) in [("low", 220, 44_100), ("high", 330, 48_000)] {
        sandbox.text(&format!("pactl load-module module-sine-source source_name={name} frequency={hz} rate={rate}"));
    }
    servers::choose(&sandbox, "source", "low");
    let mut tune = sandbox.start("tune", &mut sandbox.command("yinline tune --csv"));
    hears(&sandbox, 220.0);
    let stream = sandbox.text("pactl list short source-outputs");
    sandbox.text(&format!("pactl move-source-output {} high", stream.split('\t').next().unwrap()));
    hears(&sandbox, 330.0);
    says(&sandbox, "330 Hz at 48000 Hz");
    tune.signal("INT");

    let next_start = sandbox.run(TWO_SECONDS);
    next_start.refused(0, "330 Hz at 48000 Hz");
    assert!(cents(median(numbers(&next_start.text(), "f0_hz")), 330.0).abs() < 0.5);
}

#[test]
fn the_speakers_own_sound_is_heard_with_a_warning_and_is_not_monitored() {
    if lacks(&["pulseaudio", "paplay", "Xvfb", "xdotool"]) || lacks(PIPEWIRE) {
        return;
    }
    for server in [Server::PulseAudio, Server::PipeWire] {
        let sandbox = Sandbox::new();
        let _sound = (with_devices(&sandbox, server), sing(&sandbox, 440.0, SINE));
        assert!(!sandbox.run(TWO_SECONDS).messages.contains("speakers' own"));
        servers::choose(&sandbox, "sink", "mic");
        sandbox.run(TWO_SECONDS).refused(0, "speakers' own sound");

        let level = || {
            sandbox.run("timeout 2 parecord -d mic.monitor --latency-msec=50 --channels=1 --rate=44100 heard.wav");
            rms_db(&sandbox.samples("heard.wav"))
        };
        let alone = level();
        let (_screen, display) = sandbox.screen();
        let window = Window::open(&sandbox, &display);
        window
            .click_until(MONITOR, "the speakers", || sandbox.text("pactl list short sink-inputs").lines().count() == 2);
        assert!((level() - alone).abs() < 0.3, "{server:?}");
    }
}
