//! What each command prints, and how it fails.

use serde_json::Value;
use yinline::dsp::SampleRate;
use yinline::dsp::features::{Extractor, Feature, Options};

use crate::harness::{Outcome, Sandbox, column, doubles, median, numbers};
use crate::signal::{SAW, SINE, cents, noise, plucks, rms_db, tone, voice};

fn with_a3() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.wav("a3.wav", 44_100, &[&[vec![0.0; 8820], tone(44_100.0, 0.8, 220.0, SAW)].concat()]);
    sandbox
}

#[test]
fn pitch_prints_a_row_every_hop_stamped_with_the_instant_described() {
    let sandbox = with_a3();
    let csv = sandbox.text("yinline pitch a3.wav");
    assert!(csv.starts_with("time_s,f0_hz,note,cents,confidence,level_db\n0.000,,,,0.000,"), "{csv}");
    assert_eq!(numbers(&csv, "time_s"), (0..200).map(|n| f64::from(n * 5) / 1000.0).collect::<Vec<_>>());
    let pitches = column(&csv, "f0_hz");
    assert!(pitches[..39].iter().all(Option::is_none));
    assert!(pitches[44..196].iter().all(|hz| cents(hz.unwrap(), 220.0).abs() < 1.0));
    assert!(csv.lines().nth(100).unwrap().contains(",A3,"));
    let retuned = sandbox.text("yinline pitch a3.wav --hop 20 --set a4=415.3");
    assert!(retuned.lines().count() == 51 && retuned.contains(",A#3,"));
}

#[test]
fn pitch_and_notes_keep_to_a_range_of_ones_own() {
    let sandbox = Sandbox::new();
    sandbox.wav("a.wav", 48_000, &[&plucks(48_000.0, &[45, 57, 72])]);
    for (flags, keys, hz) in [
        ("--fmin 150", &[57.0, 72.0][..], 150.0..4400.0),
        ("--fmin 0 --fmax 300", &[45.0, 57.0], 0.0..300.0),
        ("--fmin 150 --fmax 300 --set method=classic", &[57.0], 150.0..300.0),
    ] {
        let pitches = numbers(&sandbox.text(&format!("yinline pitch a.wav {flags}")), "f0_hz");
        assert!(pitches.len() > 40 * keys.len() && pitches.iter().all(|pitch| hz.contains(pitch)), "{flags}");
        assert_eq!(numbers(&sandbox.text(&format!("yinline notes a.wav {flags}")), "midi"), keys, "{flags}");
    }
}

#[test]
fn no_row_depends_on_audio_more_than_12_ms_after_it() {
    let sandbox = Sandbox::new();
    for rate in [8000, 44_100, 48_000] {
        let fs = f64::from(rate);
        let signal = voice(fs, 0.4, SAW, |t| 150.0 + 100.0 * t, |_| 0.5);
        sandbox.wav("a.wav", rate, &[&signal]);
        let original = sandbox.text("yinline pitch a.wav --hop 0.5");
        for cut in (0..9).map(|step| ((0.2 + 0.0005 * f64::from(step)) * fs) as usize) {
            sandbox.wav("b.wav", rate, &[&[&signal[..cut], &noise(1, 2000, 0.9)].concat()]);
            let changed = sandbox.text("yinline pitch b.wav --hop 0.5");
            let row = original.lines().zip(changed.lines()).position(|(a, b)| a != b).unwrap() - 1;
            assert!(cut as f64 / fs - 0.0005 * row as f64 <= 0.012, "{rate} Hz, cut at {cut}");
        }
    }
}

#[test]
fn json_and_pictures_hold_the_same_track_and_keep_a_name_as_text() {
    let sandbox = with_a3();
    let name = if cfg!(windows) { "a&b.wav" } else { "<a>&\"b.wav" };
    sandbox.write(name, sandbox.read("a3.wav"));
    let rows: Value =
        serde_json::from_str(&sandbox.text(&format!("yinline pitch {name} --format json --plot p.svg"))).unwrap();
    let pitches: Vec<_> = rows.as_array().unwrap().iter().map(|row| row["f0_hz"].as_f64()).collect();
    assert_eq!(pitches, column(&sandbox.text(&format!("yinline pitch {name} --plot p.png")), "f0_hz"));
    let svg = sandbox.read_text("p.svg");
    assert!(svg.contains("&amp;") && !svg.contains("<a>") && svg.contains(">A3<"));
    assert!(sandbox.read("p.png").starts_with(b"\x89PNG"));
}

#[test]
fn notes_come_as_csv_and_as_a_midi_file() {
    let sandbox = Sandbox::new();
    let melody = [52, 52, 64, 57];
    sandbox.wav("a.wav", 48_000, &[&plucks(48_000.0, &melody)]);
    let csv = sandbox.text("yinline notes a.wav");
    assert!(csv.starts_with("start_s,end_s,midi,velocity\n"));
    assert_eq!(numbers(&csv, "midi"), melody.map(f64::from));
    let starts = numbers(&csv, "start_s");
    assert!(starts.iter().zip(0..).all(|(start, n)| (start - 0.25 * f64::from(n)).abs() < 0.015), "{csv}");

    for (flag, tempo) in [("", 120.0), ("--tempo 66.6", 66.6), ("--tempo 240", 240.0)] {
        sandbox.text(&format!("yinline notes a.wav -o a.mid --set midi=bend {flag}"));
        let bytes = sandbox.read("a.mid");
        let mut ticks = 0;
        let mut ons = Vec::new();
        let mut offs = 0;
        let mut beat = 0.0;
        for event in &midly::Smf::parse(&bytes).unwrap().tracks[0] {
            ticks += event.delta.as_int();
            match event.kind {
                midly::TrackEventKind::Meta(midly::MetaMessage::Tempo(micros)) => {
                    beat = 1e-6 * f64::from(micros.as_int())
                }
                midly::TrackEventKind::Midi { message: midly::MidiMessage::NoteOn { key, .. }, .. } => {
                    assert!((f64::from(ticks) / 960.0 * beat - starts[ons.len()]).abs() < 0.002);
                    ons.push(key.as_int());
                }
                midly::TrackEventKind::Midi { message: midly::MidiMessage::NoteOff { .. }, .. } => offs += 1,
                _ => {}
            }
        }
        assert_eq!((&ons[..], offs), (&melody[..], 4));
        assert!((60.0 / beat - tempo).abs() < 0.001);
    }
}

#[test]
fn live_notes_are_timed_when_a_host_gets_them() {
    let sandbox = Sandbox::new();
    let melody = [52, 52, 64, 57];
    sandbox.wav("a.wav", 48_000, &[&plucks(48_000.0, &melody)]);
    let csv = sandbox.text("yinline notes a.wav --live");
    assert!(csv.starts_with("start_s,end_s,midi,velocity\n"));
    assert_eq!(numbers(&csv, "midi"), melody.map(f64::from));
    let waits = numbers(&csv, "start_s").into_iter().zip(0..).map(|(start, n)| start - 0.25 * f64::from(n));
    assert!(waits.into_iter().all(|wait| (0.005..0.045).contains(&wait)), "{csv}");
    assert_eq!(sandbox.text("yinline notes a.wav --live --set midi=bend"), csv);
}

#[test]
fn features_are_the_librarys_at_16_bit_scale() {
    let sandbox = Sandbox::new();
    sandbox.wav("a.wav", 16_000, &[&noise(1, 8000, 0.3)]);
    let signal: Vec<f64> = sandbox.samples("a.wav").iter().map(|&x| 32_768.0 * f64::from(x)).collect();
    for (name, feature) in
        [("lpc", Feature::Lpc), ("lpcc", Feature::Lpcc), ("plp", Feature::Plp), ("plpcc", Feature::Plpcc)]
    {
        let mut extractor = Extractor::new(SampleRate::new(16_000.0).unwrap(), feature, &Options::default()).unwrap();
        let expected = extractor.extract(&signal).unwrap();
        let csv = sandbox.text(&format!("yinline features {name} a.wav"));
        let cells = csv.lines().skip(1).flat_map(|line| line.split(','));
        assert_eq!(cells.map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>(), expected);
        sandbox.text(&format!("yinline features {name} a.wav -o a.npy"));
        let array = sandbox.read("a.npy");
        assert!(String::from_utf8_lossy(&array[..128]).contains(&format!("({}, 13)", expected.len() / 13)));
        assert_eq!(doubles(&array[128..]), expected);
    }
    sandbox.run("yinline features plp a.wav -n 40").refused(2, "20");
}

#[test]
fn feature_times_put_a_burst_where_it_is_whatever_the_kind_and_the_rate() {
    let sandbox = Sandbox::new();
    // At 22,050 Hz the hop is cut to 220 samples, which loses 45 ms by the time of the burst.
    for (rate, at) in [(16_000, 0.5), (22_050, 20.0)] {
        let samples = |seconds: f64| (seconds * f64::from(rate)) as usize;
        sandbox.wav(
            "a.wav",
            rate,
            &[&[vec![0.0; samples(at - 0.002)], noise(1, samples(0.004), 0.5), vec![0.0; 4000]].concat()],
        );
        for kind in ["lpc", "lpcc", "plp", "plpcc"] {
            let command = format!("yinline features {kind} a.wav --no-rasta --pre-emphasis 0");
            let plain = sandbox.text(&command);
            let timed = sandbox.text(&format!("{command} --times"));
            let rows: Vec<_> = timed.lines().map(|line| line.split_once(',').unwrap().1).collect();
            assert!(timed.starts_with("time_s,") && plain.lines().eq(rows.iter().copied()));
            let times = numbers(&timed, "time_s");
            let touched: Vec<_> =
                times.iter().zip(&rows[1..]).filter(|(_, row)| **row != rows[1]).map(|(time, _)| time).collect();
            let centre = touched.iter().copied().sum::<f64>() / touched.len() as f64;
            assert!((centre - at).abs() < 0.0051, "{kind} at {rate} Hz: {touched:?}");
            sandbox.text(&format!("{command} --times -o a.npy"));
            let cells = doubles(&sandbox.read("a.npy")[128..]);
            assert!(
                cells.len() == 14 * times.len()
                    && cells.iter().step_by(14).zip(&times).all(|(a, b)| (a - b).abs() < 1e-6)
            );
        }
    }
}

#[test]
fn render_applies_the_chain_and_reports_clipping() {
    let sandbox = Sandbox::new();
    sandbox.wav("a.wav", 48_000, &[&tone(48_000.0, 1.0, 110.0, SINE)]);
    assert_eq!(sandbox.run("yinline render a.wav same.wav").messages, "");
    assert_eq!(sandbox.read("same.wav"), sandbox.read("a.wav"));
    sandbox.text("yinline render a.wav b.wav --set comp=on --set threshold=-26.02 --set ratio=2:1");
    assert!((rms_db(&sandbox.samples("b.wav")[24_000..]) + 19.03).abs() < 0.02);
    sandbox.run("yinline render a.wav c.wav --set output=12").refused(0, "clipped; lower the output by 6.1 dB");
}

#[test]
fn tune_plays_a_file_as_pitch_reads_it_and_falls_back_to_the_demo() {
    let sandbox = with_a3();
    assert_eq!(sandbox.text("yinline tune --csv --file a3.wav"), sandbox.text("yinline pitch a3.wav"));
    assert!(
        sandbox
            .text("yinline tune --file a3.wav")
            .lines()
            .any(|line| line.starts_with("A3") && line.ends_with("in tune"))
    );
    if cfg!(target_os = "linux") {
        let outcome = sandbox.run("yinline tune --csv --seconds 0.5");
        outcome.refused(0, "no microphone was found; playing the demo");
        assert!(cents(median(numbers(&outcome.text(), "f0_hz")), 220.0).abs() < 3.0);
        sandbox.run("yinline --file a3.wav").refused(0, "there is no display");
    }
}

#[test]
fn mistakes_get_a_status_and_a_cure() {
    let sandbox = with_a3();
    for (arguments, status, hint) in [
        ("pitch", 2, "FILE"),
        ("pitch a3.wav --hop 0", 2, "0.1 to 60000"),
        ("pitch a3.wav --set ratio=0", 2, "1.00:1"),
        ("pitch a3.wav --set ratoi=2", 2, "ratio"),
        ("notes a3.wav --tempo 0", 2, "10 to 1000"),
        ("pitch a3.wav --fmin 500 --fmax 100", 2, "--fmin under --fmax"),
        ("notes a3.wav --fmax low", 2, "Hz"),
        ("pitch a3.wav --plot a.jpg", 2, ".png"),
        ("pitch a3.wav --preset vioce", 1, "voice"),
        ("pitch a3.wav -o a3.wav", 1, "also the input"),
        ("pitch a3.wav -o no/a.csv", 1, "does not exist"),
        ("pitch missing.wav", 1, "missing.wav"),
        ("render a3.wav a.mp3", 2, "WAV"),
        ("tune --device no-such-thing", 1, "yinline devices"),
        ("tune --file a3.wav --channel 2", 1, "1 to 1"),
    ] {
        Outcome::of(sandbox.command("yinline").args(arguments.split(' ')), &[]).refused(status, hint);
    }
    assert!(sandbox.names().iter().all(|name| name == "a3.wav" || name == "pulse"), "{:?}", sandbox.names());
}
