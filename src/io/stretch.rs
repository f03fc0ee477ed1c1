//! A recording from some time on, at another speed, pitch and rate. It is read as it is played, so memory stays constant.

use std::path::Path;

use anyhow::Result;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Async, FixedAsync, Resampler, SincInterpolationParameters, WindowFunction};
use timestretch::{Parameters, PitchRatio, ProcessStatus, RatioConstraint, SessionConfig, StreamSession, TempoRate};

use super::file::AudioFile;
use crate::dsp::SampleRate;

const BLOCK: usize = 512;
const TAPS: f64 = 64.0;
/// The stretcher takes only some rates, and here changes none. So it is told this one, whatever the file has.
const NOMINAL_RATE: u32 = 48_000;
/// The pitch ratio over the speed may not be less.
const MIN_STRETCH: f64 = 0.25;
const WORK_QUOTA: usize = 32;

type Frame = [f32; 2];

/// After the file's end, or a fault in it, there is silence.
pub fn play(
    path: &Path,
    from: f64,
    speed: f64,
    semitones: i32,
    rate: SampleRate,
) -> Result<impl Iterator<Item = Frame> + Send + use<>> {
    let file_rate = AudioFile::open(path)?.spec().rate.get();
    let frames = frames_of(AudioFile::open_at(path, (from * file_rate).round() as u64)?);
    let stretched: Box<dyn Iterator<Item = Frame> + Send> = match speed == 1.0 && semitones == 0 {
        true => Box::new(frames),
        false => Box::new(stretched(frames, speed, semitones)?),
    };
    resampled(stretched, rate.get() / file_rate)
}

/// Of more than two channels, both sides have the mean.
fn frames_of(mut file: AudioFile) -> impl Iterator<Item = Frame> + Send {
    let channels = file.spec().channels;
    let stereo = move |frame: &[f64]| match *frame {
        [left, right] => [left, right],
        _ => [frame.iter().sum::<f64>() / channels as f64; 2],
    };
    let usable = |sample: f64| if sample.is_finite() { sample.clamp(-4.0, 4.0) as f32 } else { 0.0 };
    let block = move || {
        let block = file.read().ok().filter(|block| !block.is_empty())?;
        Some(Vec::from_iter(block.chunks_exact(channels).map(|frame| stereo(frame).map(usable))))
    };
    std::iter::from_fn(block).flatten().chain(std::iter::repeat([0.0; 2]))
}

fn stretched(
    mut source: impl Iterator<Item = Frame> + Send,
    speed: f64,
    semitones: i32,
) -> Result<impl Iterator<Item = Frame> + Send> {
    let mut ratio = (f64::from(semitones) / 12.0).exp2();
    // An octave higher is still the same key.
    while ratio / speed < MIN_STRETCH {
        ratio *= 2.0;
    }
    let parameters = Parameters {
        tempo: TempoRate::new(speed)?,
        pitch: PitchRatio::new(ratio)?,
        constraint: RatioConstraint::PreserveDuration,
    };
    let config = SessionConfig {
        source_sample_rate: NOMINAL_RATE,
        output_sample_rate: NOMINAL_RATE,
        parameters,
        ..SessionConfig::default()
    };
    let mut session = timestretch::PreparedSession::new(config)?.activate();
    let mut next_block = move |session: &mut StreamSession| {
        let status = session.advance(WORK_QUOTA).status;
        if status == ProcessStatus::NeedSource {
            let request = session.source_request()?;
            session.supply(request, Vec::from_iter(source.by_ref().take(request.frames)).as_flattened()).ok()?;
        }
        let mut block = vec![[0.0; 2]; BLOCK];
        let stamp = session.read_output(block.as_flattened_mut()).ok()?;
        session.acknowledge(stamp.consumed(stamp.frames).ok()?).ok()?;
        block.truncate(stamp.frames);
        (status != ProcessStatus::Fault).then_some(block)
    };
    Ok(std::iter::from_fn(move || next_block(&mut session)).flatten())
}

/// `ratio` is the new rate over the old.
fn resampled(source: impl Iterator<Item = Frame> + Send, ratio: f64) -> Result<impl Iterator<Item = Frame> + Send> {
    let kernel = SincInterpolationParameters::new((TAPS / ratio.min(1.0)) as usize, WindowFunction::Blackman2);
    let mut resampler = Async::<f32>::new_sinc(ratio, 1.0, &kernel, BLOCK, 2, FixedAsync::Output)?;
    let delay = resampler.output_delay();
    let mut source = source.chain(std::iter::repeat([0.0; 2]));
    let next_block = move || {
        let input = Vec::from_iter(source.by_ref().take(resampler.input_frames_next()));
        let mut block = [[0.0; 2]; BLOCK];
        let input = InterleavedSlice::new(input.as_flattened(), 2, input.len()).ok()?;
        let mut output = InterleavedSlice::new_mut(block.as_flattened_mut(), 2, BLOCK).ok()?;
        resampler.process_into_buffer(&input, &mut output, None).ok()?;
        Some(block)
    };
    Ok(std::iter::from_fn(next_block).flatten().skip(delay))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::pitch::{Range, Tracker};
    use crate::signal::{SAW, cents, voice};

    #[test]
    fn a_recording_keeps_to_the_clock_and_the_key_at_any_speed_and_rate() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("backing.wav");
        for (file_rate, rate, speed, semitones) in [
            (44_100, 48_000.0, 1.0, 0),
            (44_100, 48_000.0, 0.8, 0),
            (48_000, 16_000.0, 0.5, -3),
            (22_050, 44_100.0, 1.3, 5),
        ] {
            // A note from 20 to 21 s.
            let sound = voice(file_rate.into(), 22.0, SAW, |_| 220.0, |t| 0.5 * f64::from((20.0..21.0).contains(&t)));
            let spec = hound::WavSpec {
                channels: 1,
                sample_rate: file_rate,
                bits_per_sample: 32,
                sample_format: hound::SampleFormat::Float,
            };
            let mut writer = hound::WavWriter::create(&path, spec).unwrap();
            sound.iter().for_each(|&sample| writer.write_sample(sample).unwrap());
            writer.finalize().unwrap();

            let sample_rate = SampleRate::new(rate).unwrap();
            let played = play(&path, 2.0, speed, semitones, sample_rate).unwrap().map(|[left, _]| left);
            let played = Vec::from_iter(played.take((18.5 / speed * rate) as usize));
            let onset = played.iter().position(|sample| sample.abs() > 0.1).unwrap() as f64 / rate;
            assert!((onset - 18.0 / speed).abs() < 0.02, "{speed}: {onset}");
            let mut tracker = Tracker::new(sample_rate, Range::FULL).unwrap();
            let pitch = played.iter().map(|&sample| tracker.tick(sample)).last().unwrap().pitch().unwrap();
            assert!((cents(pitch.0, 220.0) - 100.0 * f64::from(semitones)).abs() < 3.0, "{speed}: {pitch:?}");
        }
    }
}
