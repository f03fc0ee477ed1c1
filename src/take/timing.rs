//! How late each note began, against the take's own tempo.

use super::Mark;
use crate::dsp::median;

/// The tempo at a note is that of this many sung notes around it.
const NEIGHBOURS: usize = 9;

/// The start of a sung note, on the melody's clock and on the take's.
#[derive(Clone, Copy)]
struct Start {
    written: f64,
    sung: f64,
}

fn starts(marks: &[Mark]) -> Vec<Start> {
    marks.iter().filter_map(|mark| Some(Start { written: mark.target.start, sung: mark.sung?.start })).collect()
}

fn slope(a: Start, b: Start) -> Option<f64> {
    (a.written != b.written).then(|| (b.sung - a.sung) / (b.written - a.written))
}

/// The distance from a line through the neighbours' starts. The line is Siegel's repeated median, which neither a few late
/// notes nor a breath bends.
pub fn measure_lateness(marks: &mut [Mark]) {
    let starts = starts(marks);
    for (at, sung) in marks.iter_mut().filter_map(|mark| mark.sung.as_mut()).enumerate() {
        let first = at.saturating_sub(NEIGHBOURS / 2).min(starts.len().saturating_sub(NEIGHBOURS));
        let near = &starts[first..starts.len().min(first + NEIGHBOURS)];
        let slopes = near.iter().filter_map(|&a| median(near.iter().filter_map(|&b| slope(a, b))));
        let slope = median(slopes).unwrap_or(1.0);
        let expected = median(near.iter().map(|other| other.sung + slope * (starts[at].written - other.written)));
        sung.late = sung.start - expected.unwrap_or(sung.start);
    }
}

/// Spreads each run of missed notes between its sung neighbours, or at the take's tempo where it has but one.
pub fn place_the_missed(marks: &mut [Mark]) {
    let starts = starts(marks);
    let Some((&first, &last)) = starts.first().zip(starts.last()) else { return };
    for Mark { target, placed, .. } in marks.iter_mut().filter(|mark| mark.sung.is_none()) {
        let (from, slope) = match starts.partition_point(|start| start.written < target.start) {
            0 => (first, slope(first, last)),
            next if next == starts.len() => (last, slope(first, last)),
            next => (starts[next - 1], slope(starts[next - 1], starts[next])),
        };
        [placed.start, placed.end] =
            [target.start, target.end].map(|time| from.sung + slope.unwrap_or(1.0) * (time - from.written));
    }
}
