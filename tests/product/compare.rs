//! A take against a melody.

use std::f64::consts::TAU;

use midly::{Format, Header, MetaMessage, MidiMessage, Smf, Timing, TrackEvent, TrackEventKind};

use crate::harness::{Outcome, Sandbox, column, median, numbers, shared};
use crate::signal::{SAW, cents, key_hz, random, voice};

const RATE: u32 = 16_000;
/// Each as its key and its beats.
pub const TUNE: [(u8, f64); 12] = [
    (60, 1.0),
    (60, 1.0),
    (67, 0.5),
    (69, 0.5),
    (67, 2.0),
    (65, 1.0),
    (64, 0.5),
    (62, 0.5),
    (64, 1.0),
    (72, 1.0),
    (71, 1.0),
    (60, 2.0),
];

/// Takes notes as their key and their first and last beat, and tempos as their beat and their beats a minute.
pub fn midi(tracks: &[&[(u8, f64, f64)]], tempos: &[(f64, f64)]) -> Vec<u8> {
    let track = |mut events: Vec<(f64, TrackEventKind<'static>)>| {
        events.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut now = 0;
        let event = |(beat, kind): (f64, _)| {
            let tick = (480.0 * beat).round() as u32;
            TrackEvent { delta: (tick - std::mem::replace(&mut now, tick)).into(), kind }
        };
        let end = TrackEvent { delta: 0.into(), kind: TrackEventKind::Meta(MetaMessage::EndOfTrack) };
        Vec::from_iter(events.into_iter().map(event).chain([end]))
    };
    let key = |key: u8, vel: u8| TrackEventKind::Midi {
        channel: 0.into(),
        message: MidiMessage::NoteOn { key: key.into(), vel: vel.into() },
    };
    let tempo =
        |&(beat, bpm): &(f64, f64)| (beat, TrackEventKind::Meta(MetaMessage::Tempo(((60e6 / bpm) as u32).into())));
    let notes = tracks
        .iter()
        .map(|notes| notes.iter().flat_map(|note| [(note.1, key(note.0, 90)), (note.2, key(note.0, 0))]).collect());
    let tracks = [tempos.iter().map(tempo).collect()].into_iter().chain(notes).map(track).collect();
    let mut bytes = Vec::new();
    Smf { header: Header::new(Format::Parallel, Timing::Metrical(480.into())), tracks }.write_std(&mut bytes).unwrap();
    bytes
}

pub fn in_a_row(tune: &[(u8, f64)]) -> Vec<(u8, f64, f64)> {
    tune.iter().scan(0.0, |now, &(key, beats)| Some((key, std::mem::replace(now, *now + beats), *now))).collect()
}

/// Sings each pitch for its seconds, with a vibrato. 0 is a rest. Returns when each began.
pub fn sing(sandbox: &Sandbox, notes: &[(f64, f64)]) -> Vec<f64> {
    let mut sound = vec![0.0; 4000];
    let mut starts = Vec::new();
    for &(key, seconds) in notes {
        starts.push(sound.len() as f64 / f64::from(RATE));
        let level = |t: f64| f64::from(key > 0.0) * 0.4 * (t.min(seconds - 0.04 - t) / 0.015).clamp(0.0, 1.0);
        sound.extend(voice(RATE.into(), seconds, SAW, |t| key_hz(key + 0.1 * (TAU * 6.0 * t).sin()), level));
    }
    sandbox.wav("take.wav", RATE, &[&sound]);
    starts
}

#[test]
fn known_errors_a_missed_note_and_a_wrong_one_are_reported_exactly_so() {
    let sandbox = Sandbox::new();
    sandbox.write("tune.mid", midi(&[&in_a_row(&TUNE)], &[(0.0, 100.0)]));
    let errors = [0.0, -30.0, 20.0, 0.0, 42.0, -12.0, 0.0, -40.0, 8.0, 0.0, -18.0, 25.0];
    for (missed, wrong, by, octave, beat) in
        [(3, 9, -300.0, -12.0, 0.8), (0, 6, 100.0, 0.0, 0.45), (11, 2, 700.0, -12.0, 1.1), (5, 6, -200.0, 12.0, 0.6)]
    {
        let error = |n: usize| if n == wrong { by } else { errors[n] };
        let note = |n: usize| {
            let key = if n == missed { 0.0 } else { f64::from(TUNE[n].0) + octave + error(n) / 100.0 };
            // It slows by a third as it goes.
            (key, TUNE[n].1 * beat * (1.0 + 0.03 * n as f64))
        };
        let starts = sing(&sandbox, &Vec::from_iter((0..TUNE.len()).map(note)));
        let outcome = sandbox.run("yinline compare take.wav tune.mid --plot report.svg");
        let csv = outcome.text();
        assert!(csv.starts_with("target_s,midi,start_s,end_s,cents\n0.000,60,") && csv.lines().count() == 13, "{csv}");
        for (n, found) in column(&csv, "start_s").into_iter().zip(column(&csv, "cents")).enumerate() {
            match found {
                (Some(start), Some(cents)) => {
                    assert!((start - starts[n]).abs() < 0.04 && (cents - error(n)).abs() < 5.0, "{n}: {csv}")
                }
                _ => assert_eq!(n, missed, "{csv}"),
            }
        }
        assert!(
            outcome.messages.contains("1 missed") && outcome.messages.contains("Furthest off"),
            "{}",
            outcome.messages
        );
        // The last note would have come after the take's end.
        assert!(sandbox.read_text("report.svg").contains(">missed<") || missed == 11);
    }
}

#[test]
fn a_long_take_is_followed_through_added_notes_a_pause_and_a_verse_left_out() {
    let sandbox = Sandbox::new();
    let mut dice = random(5);
    let mut pick = |count: usize| ((dice.next().unwrap() + 1.0) / 2.0 * count as f64) as usize;
    let tune = Vec::from_iter((0..700).map(|_| ([57, 59, 60, 62, 64, 65, 67][pick(7)], [0.5, 0.5, 1.0][pick(3)])));
    sandbox.write("tune.mid", midi(&[&in_a_row(&tune)], &[]));
    let mut sung = Vec::new();
    let mut places = Vec::new();
    for (n, &(key, beats)) in tune.iter().enumerate() {
        sung.extend((n % 50 == 25).then_some((54.0, 0.2)).into_iter().chain((n == 100).then_some((0.0, 5.0))));
        places.push((!(300..360).contains(&n)).then_some(sung.len()));
        // It sinks by most of a semitone.
        sung.extend(
            places[n].map(|_| (f64::from(key) - 0.001 * n as f64, beats * (0.5 + 0.1 * (n as f64 / 40.0).sin()))),
        );
    }
    let starts = sing(&sandbox, &sung);
    let found = column(&sandbox.text("yinline compare take.wav tune.mid"), "start_s");
    let is_right = |(found, place): &(&Option<f64>, &Option<usize>)| match (found, place) {
        (Some(found), Some(place)) => (found - starts[*place]).abs() < 0.05,
        _ => found.is_none() && place.is_none(),
    };
    let right = found.iter().zip(&places).filter(is_right).count();
    assert!(right >= 690, "{right}");
}

#[test]
fn a_target_keeps_its_tempo_changes_its_top_notes_and_its_likeliest_part() {
    let sandbox = Sandbox::new();
    sing(&sandbox, &[(67.0, 0.5), (69.0, 0.5), (72.0, 1.0), (71.0, 0.25)]);
    let bass = [(36, 0.0, 2.0), (43, 2.0, 4.0)];
    let tune = [(60, 0.0, 1.0), (67, 0.01, 1.1), (69, 1.0, 2.0), (72, 2.0, 4.0), (64, 3.0, 3.5), (71, 4.0, 5.0)];
    sandbox.write("song.mid", midi(&[&bass, &tune], &[(0.0, 120.0), (2.0, 60.0), (3.0, 240.0)]));
    let outcome = sandbox.run("yinline compare take.wav song.mid");
    assert_eq!(numbers(&outcome.text(), "midi"), [67.0, 69.0, 72.0, 71.0]);
    assert_eq!(numbers(&outcome.text(), "target_s"), [0.005, 0.5, 1.0, 2.25]);
    outcome.refused(0, "taking part 2");
    assert_eq!(
        numbers(&sandbox.text("yinline compare take.wav song.mid --part 1 --transpose -2"), "midi"),
        [34.0, 41.0]
    );
    sandbox.run("yinline compare take.wav song.mid --part 3").refused(2, "1 is Track 2; 2 is Track 3");
    sandbox.run("yinline compare take.wav song.mid -o song.mid").refused(1, "also the input");

    let itself = sandbox.text("yinline compare take.wav take.wav");
    assert_eq!(numbers(&itself, "target_s"), numbers(&itself, "start_s"));
    sandbox.wav("silence.wav", RATE, &[&[0.0; 8000]]);
    sandbox.run("yinline compare take.wav silence.wav").refused(1, "no notes were heard");
    assert_eq!(column(&sandbox.text("yinline compare silence.wav song.mid"), "cents"), [None; 4]);
}

#[test]
fn midi_files_of_other_programs_give_their_notes_or_the_cause() {
    let Some(folder) = shared("melodies") else { return };
    let sandbox = Sandbox::new();
    sing(&sandbox, &[(60.0, 0.5)]);
    let scale = [60.0, 62.0, 64.0, 65.0, 67.0, 69.0, 71.0, 72.0];
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let compare =
            |flags: &str| Outcome::of(sandbox.command(&format!("yinline compare {flags} take.wav")).arg(&path), &[]);
        match path.file_stem().unwrap().to_str().unwrap() {
            "LICENSE" | "README" => {}
            "empty" => compare("").refused(1, "no notes"),
            "not-a-midi-file" => compare("").refused(1, "not a MIDI file"),
            "karaoke-kar" => assert!(numbers(&compare("").text(), "midi").len() > 20),
            _ => assert_eq!(numbers(&compare("--part 1").text(), "midi"), scale, "{path:?}"),
        }
    }
}

#[test]
fn real_singing_is_placed_against_its_own_melody_an_octave_up_at_another_tempo() {
    let Some(corpus) = shared("notes/corpus") else { return };
    let sandbox = Sandbox::new();
    for set in ["sing_songs", "sing_solfege_low", "sing_solfege_high"] {
        let mut notes = 0;
        let mut errors = Vec::new();
        let clips = corpus.join(set).read_dir().unwrap().map(|entry| entry.unwrap().path());
        for clip in clips.filter(|path| path.extension().is_some_and(|end| end == "flac")) {
            let labels = std::fs::read_to_string(clip.with_extension("notes.csv")).unwrap();
            let [starts, ends, pitches] = ["onset_s", "offset_s", "pitch_hz"].map(|name| numbers(&labels, name));
            let eighths = |time: f64| (time / 0.25).round() / 2.0;
            let mut free = 0.0_f64;
            let note = |n: usize| {
                let start = eighths(starts[n]).max(free);
                free = start + 0.5;
                let end = eighths(ends[n]).min(starts.get(n + 1).map_or(f64::MAX, |&next| eighths(next))).max(free);
                ((81.0 + cents(pitches[n], 440.0) / 100.0).round() as u8, start, end)
            };
            let target = Vec::from_iter((0..starts.len()).map(note));
            sandbox.write("target.mid", midi(&[&target], &[(0.0, 88.0)]));
            let csv = Outcome::of(sandbox.command("yinline compare").arg(&clip).arg("target.mid"), &[]).text();
            for (n, found) in column(&csv, "start_s").into_iter().zip(column(&csv, "cents")).enumerate() {
                let truth = cents(pitches[n], key_hz(f64::from(target[n].0) - 12.0));
                errors.extend(
                    found
                        .0
                        .zip(found.1)
                        .filter(|found| (found.0 - starts[n]).abs() <= 0.12)
                        .map(|found| (found.1 - truth).abs()),
                );
            }
            notes += starts.len();
        }
        let placed = errors.len() as f64 / notes as f64;
        let error = median(errors);
        println!("{set}: {:.1} % of {notes} notes placed, at a median of {error:.1} cents", 100.0 * placed);
        assert!(placed >= 0.9 && error < 10.0, "{set}");
    }
}
