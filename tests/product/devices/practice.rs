//! Learning a passage in the real window. The speakers play into the microphone.

use std::f64::consts::TAU;
use std::time::Duration;

use super::window::{TAKES, Window};
use super::{pulseaudio, servers};
use crate::harness::{Sandbox, lacks, wait_for};
use crate::signal::{key_hz, voice};

/// Where the controls are, for a song of one part.
const SING_IT: &str = "106 119";
const MIX: &str = "160 119";
const MEASURE: &str = "200 293";
const FIRST_BAR: &str = "232 119";
const LAST_BAR: &str = "262 119";
const LOOP: &str = "310 119";
const TEMPO: &str = "502 119";
const TAKE_TAB: &str = "225 23";
const LIST: &str = "800 76";
const OPEN_IN_LIST: &str = "802 536";
const EXPORT: &str = "682 76";
const EXPORT_REPORT: &str = "720 195";

const RATE: f64 = 44_100.0;
/// A note on each beat of eight bars of 4/4, at half a second a beat.
const KEYS: [u8; 32] = [
    60, 62, 64, 65, 67, 65, 64, 62, 57, 60, 64, 62, 59, 62, 65, 64, 60, 64, 67, 65, 62, 59, 55, 57, 60, 62, 64, 60, 67,
    64, 62, 60,
];
/// At 80 %: a beat, the start of bar 3 after the silence and the count-in, and a round of four bars.
const BEAT: f64 = 0.625;
const START: f64 = 0.6 + 4.0 * BEAT;
const ROUND: f64 = START + 16.0 * BEAT;

fn write_song(sandbox: &Sandbox) {
    let notes = KEYS.iter().zip(0..).map(|(key, beat)| format!(": {} 15 {} la \n", 16 * beat, i32::from(*key) - 60));
    sandbox.write("song.txt", format!("#TITLE:Steps\n#MP3:backing.wav\n#BPM:480\n{}", String::from_iter(notes)));
    // A high beep halfway through the second beat of bar 5.
    let backing = voice(RATE, 16.0, &[1.0], |_| 6000.0, |t| 0.2 * f64::from((8.75..8.77).contains(&t)));
    sandbox.wav("backing.wav", 44_100, &[&backing]);
    sandbox.write("yinline/practice.toml", "[mix]\nguide = 0\nclick = 0.7");

    // Bars 3 to 6, with two notes flat. It is played from a second before the first.
    let mut round = Vec::new();
    for (n, &key) in KEYS[8..24].iter().enumerate() {
        let key = f64::from(key) - if matches!(n, 9 | 10) { 0.45 } else { 0.0 };
        let level = |t: f64| 0.5 * (t.min(BEAT - 0.05 - t) / 0.02).clamp(0.0, 1.0);
        round.extend(voice(RATE, BEAT, &[1.0, 0.5, 0.2], |t| key_hz(key + 0.1 * (TAU * 5.5 * t).sin()), level));
    }
    let silence = |seconds: f64| vec![0.0; (seconds * RATE) as usize];
    sandbox.wav("singer.wav", 44_100, &[&[silence(1.0), round.clone(), silence(START), round].concat()]);
}

/// The time within 0.2 s of `near` at which a tone with this envelope starts in `sound`, by the magnitude of their correlation.
fn locate(sound: &[f32], hz: f64, envelope: impl Fn(f64) -> f64, near: f64) -> f64 {
    let times = (0..4410).map(|n| f64::from(n) / RATE);
    let template = Vec::from_iter(times.map(|t| [(TAU * hz * t).cos(), (TAU * hz * t).sin()].map(|x| x * envelope(t))));
    let fit = |start: usize| {
        let part =
            |side: usize| sound[start..].iter().zip(&template).map(|(&x, wave)| f64::from(x) * wave[side]).sum::<f64>();
        (start, part(0).hypot(part(1)))
    };
    let starts = (((near - 0.2) * RATE) as usize..((near + 0.2) * RATE) as usize).step_by(20);
    starts.map(fit).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0 as f64 / RATE
}

#[test]
fn four_bars_are_looped_slowly_with_backing_and_click_scored_on_the_songs_clock_and_kept() {
    if lacks(&["pulseaudio", "paplay", "Xvfb", "xdotool"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let (_screen, display) = sandbox.screen();
    let _server = pulseaudio(&sandbox);
    servers::choose(&sandbox, "sink", "mic");
    write_song(&sandbox);
    let has = |name: &str, text: &str| sandbox.path(name).exists() && sandbox.read_text(name).contains(text);
    let mut window = Window::of(&sandbox, &display, &mut sandbox.command("yinline song.txt"));
    wait_for("the song", || has("yinline/practice.toml", "song.txt"));
    window.xdotool("search --name ^Yinline$ windowfocus");
    window.click(MIX);
    window.click(MEASURE);
    wait_for("the delay", || has("yinline/practice.toml", "Null Output"));
    for (field, value) in [(TEMPO, 80), (LAST_BAR, 6), (FIRST_BAR, 3)] {
        window.click(field);
        window.xdotool(&format!("sleep 0.5 key ctrl+a type {value}"));
        window.xdotool("key Return");
    }
    window.click(LOOP);

    // With the first count-in unheard, as under headphones, the take depends on the measured delay.
    sandbox.text("pactl set-sink-mute mic 1");
    let began = window.click_for(SING_IT, "Take 1 (unfinished).wav");
    std::thread::sleep(Duration::from_secs_f64(START - 1.0).saturating_sub(began.elapsed()));
    sandbox.text("pactl set-sink-mute mic 0");
    sandbox.text("paplay -d mic --latency-msec=100 singer.wav");
    window.xdotool("sleep 0.5 key space");
    let record = format!("{TAKES}/Take 1.toml");
    wait_for("the score", || has(&record, "[score]"));
    let record: toml::Table = sandbox.read_text(&record).parse().unwrap();
    assert_eq!([&record["passage"], &record["hears_speakers"]], [&"bars 3 to 6".into(), &false.into()]);
    assert_eq!(["notes", "on_pitch"].map(|name| record["score"][name].as_integer()), [Some(32), Some(28)]);

    let take = sandbox.samples(&format!("{TAKES}/Take 1.wav"));
    let late = |hz, envelope: fn(f64) -> f64, time: f64| {
        let expected = time + record["round_trip"].as_float().unwrap();
        locate(&take, hz, envelope, expected) - expected
    };
    let click = late(1800.0, |t| (-t / 0.003).exp(), ROUND + START + 12.0 * BEAT);
    let beep = late(6000.0, |t| f64::from(t < 0.025), ROUND + START + 9.5 * BEAT);
    println!("the click is {:.1} ms late, and the backing {:.1} ms", 1000.0 * click, 1000.0 * beep);
    assert!(click.abs() < 0.01 && beep.abs() < 0.03, "{click}, {beep}");

    assert_eq!(window.app.signal("TERM"), Some(0));
    let window = Window::open(&sandbox, &display);
    window.xdotool("sleep 1 search --name ^Yinline$ windowfocus");
    [TAKE_TAB, LIST, OPEN_IN_LIST].into_iter().for_each(|place| window.click(place));
    wait_for("the report", || {
        window.xdotool("key Escape");
        window.click(EXPORT);
        window.click(EXPORT_REPORT);
        window.xdotool("sleep 1 key Return sleep 2");
        sandbox.path("Take 1.html").exists()
    });
    for words in ["<h1>Steps", "bars 3 to 6", "80 % of the tempo", "28 of 32 notes on pitch", "4 of 16 notes were flat"]
    {
        assert!(has("Take 1.html", words), "{words}");
    }
}
