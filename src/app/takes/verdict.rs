//! All that is said of a take, once it has been held against its song.

use std::sync::Arc;

use anyhow::Result;

use super::Same;
use crate::dsp::median;
use crate::io::programme::Programme;
use crate::io::record::Record;
use crate::io::take::{Progress, analyse_programme};
use crate::store::Setup;
use crate::take::{Advice, BarLine, Bleed, Exercise, Melody, Report, Schedule, Score, Song, Take, interval_in_words};

/// A singer who is behind the accompaniment by fewer seconds is with it, and one who is further off was not following it.
const LAG: std::ops::Range<f64> = 0.08..0.6;

/// All that a verdict depends on.
#[derive(Clone, PartialEq)]
pub struct Case {
    pub take: Same<Take>,
    pub song: Same<Song>,
    pub exercise: Exercise,
    /// Of a take that was sung in the app, without its score.
    pub record: Option<Record>,
    pub setup: Setup,
}

pub struct Verdict {
    /// With every round of a loop.
    pub melody: Melody,
    pub report: Report,
    /// On the take's clock, at the first note of each bar. It is empty for a song with no pulse.
    pub bars: Vec<BarLine>,
    pub advice: Option<Advice>,
    /// The semitones to the key in which most notes would be right.
    pub other_key: Option<i32>,
    /// The notes that were the speakers', and are not counted.
    bled: usize,
    /// The median seconds behind the accompaniment.
    lag: Option<f64>,
}

impl Verdict {
    pub fn of(Case { take, song, exercise, record, setup }: Case, progress: &dyn Progress) -> Result<Arc<Self>> {
        let tuning = &setup.tuning();
        let schedule = Schedule::new(&song, &exercise);
        let (melody, rounds) = match &record {
            None => (song.melody(&exercise), 1),
            Some(record) => {
                let round = schedule.melody_as_heard(&song, &exercise, record.round_trip);
                // A round counts once its last note has begun.
                let spare = take.duration - round.notes.last().map_or(0.0, |last| last.start);
                let rounds = 1 + if exercise.loops { (spare / schedule.end) as usize } else { 0 };
                (round.repeated(rounds, schedule.end), rounds)
            }
        };
        let mut report = Report::new(&take, &melody, tuning);
        let mut other_key = report.other_key(&take, &melody, tuning);

        let mut bled = 0;
        if let Some(record) = record.as_ref().filter(|record| record.hears_speakers) {
            let programme = Programme::new(&song, &exercise, record.octave, tuning);
            let mixed = analyse_programme(programme.clone(), record.mix, schedule.end.min(take.duration), progress)?;
            let starts = Vec::from_iter((0..=rounds).map(|round| record.round_trip + round as f64 * schedule.end));
            let starts = if exercise.loops { &starts } else { &starts[..1] };
            let bleed = Bleed::new(&take, starts, &programme.accompaniment, record.mix, &mixed);
            bled = report.discard(|start, end| bleed.holds(start, end));
            other_key = other_key.filter(|_| bled < report.sung().count());
        }
        let lag = median(report.sung().map(|(mark, sung)| sung.start - mark.target.start)).filter(|_| record.is_some());
        let firsts = report.0.chunk_by(|a, b| a.target.bar == b.target.bar).filter(|_| song.has_pulse);
        let bars =
            firsts.map(|marks| BarLine { time: marks[0].placed.start, number: marks[0].target.bar_number }).collect();
        let mut verdict = Self { advice: report.advice(), melody, report, bars, other_key, bled, lag };
        verdict.advice = verdict.advice.take().filter(|_| verdict.score().is_some() && other_key.is_none());
        Ok(Arc::new(verdict))
    }

    /// `None` if the microphone heard mostly the speakers.
    pub fn score(&self) -> Option<Score> {
        (self.bled <= self.report.sung().count()).then(|| self.report.score())
    }

    pub fn sentences(&self) -> Vec<String> {
        if self.score().is_none() {
            return vec![
                "The microphone heard only the speakers, so there is no score. Wear headphones, or sing closer to it."
                    .into(),
            ];
        }
        if let Some(semitones) = self.other_key {
            return vec![format!("Most notes were {} than written.", interval_in_words(semitones))];
        }
        let bled = (self.bled > 0).then(|| format!("In {} of those missed, only the speakers were heard.", self.bled));
        let lag = self.lag.filter(|lag| LAG.contains(&lag.abs())).map(|lag| {
            format!(
                "The whole take was {:.0} ms {} the beat.",
                1000.0 * lag.abs(),
                if lag > 0.0 { "behind" } else { "ahead of" }
            )
        });
        let advice = match &self.advice {
            _ if self.report.is_doubtful() => {
                Some("So few notes are right that this may be another song or part.".into())
            }
            advice => advice.as_ref().map(|advice| advice.sentence.clone()),
        };
        [Some(self.report.headline(true)), bled, lag, advice].into_iter().flatten().collect()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::dsp::SampleRate;
    use crate::engine::offline::Analysis;
    use crate::io::record::SongSource;
    use crate::signal::{SAW, key_hz, noise, voice};
    use crate::take::{HOP, Mix, WarmUp};

    const RATE: f64 = 16_000.0;
    const ROUND_TRIP: f64 = 0.07;

    /// A warm-up of 18 notes through speakers in a room, with a singer who is `semitones` off, or with none.
    fn verdict(semitones: Option<f64>) -> Arc<Verdict> {
        let source = SongSource::WarmUp(WarmUp::Intervals, [57, 65]);
        let setup = Setup::default();
        let song = source.load(&setup, |_| Ok(())).unwrap();
        let exercise = song.whole(0);
        let schedule = Schedule::new(&song, &exercise);
        let rate = SampleRate::new(RATE).unwrap();
        let len = ((schedule.end + 1.0) * RATE) as usize;
        let played = Programme::new(&song, &exercise, 0, &setup.tuning()).sound(rate);
        let played = Vec::from_iter(played.take(len).map(|stems| stems.mixed(Mix::default().gains())[0]));

        let mut sound = noise(1, len, 0.001);
        for (delay, gain) in [(0.0, 0.3), (0.007, -0.15), (0.019, 0.1), (0.041, 0.07), (0.083, -0.04)] {
            let heard = sound.iter_mut().skip(((ROUND_TRIP + delay) * RATE) as usize);
            heard.zip(&played).for_each(|(heard, played)| *heard += gain * played);
        }
        for note in schedule.melody_as_heard(&song, &exercise, ROUND_TRIP).notes {
            let Some(key) = semitones.map(|semitones| f64::from(note.written.0) + semitones) else { break };
            let seconds = note.end - note.start;
            let level = |t: f64| 0.5 * (t.min(seconds - t) / 0.02).min(1.0);
            let sung = voice(RATE, seconds, SAW, |t| key_hz(key + 0.08 * (TAU * 5.5 * t).sin()), level);
            sound.iter_mut().skip((note.start * RATE) as usize).zip(sung).for_each(|(heard, sung)| *heard += sung);
        }
        let mut analysis = Analysis::new(setup.engine(rate, 1).unwrap(), HOP);
        analysis.process(&mut [sound]);
        let mut take = Take::default();
        take.gather(&mut analysis);
        let record = Record {
            title: String::new(),
            part: String::new(),
            passage: String::new(),
            octave: 0,
            round_trip: ROUND_TRIP,
            hears_speakers: true,
            song: source,
            exercise,
            mix: Mix::default(),
            score: None,
        };
        let case = Case { take: Same(take.into()), song: Same(song.into()), exercise, record: Some(record), setup };
        Verdict::of(case, &|_| Ok(())).unwrap()
    }

    #[test]
    fn the_speakers_alone_get_no_score_and_a_singer_over_them_does() {
        let alone = verdict(None);
        assert!(alone.score().is_none() && alone.sentences()[0].contains("only the speakers"));
        assert_eq!(verdict(Some(0.0)).sentences(), ["18 of 18 notes on pitch, 18 on time."]);
        assert_eq!(verdict(Some(-3.0)).other_key, Some(-3));
    }
}
