use crate::dsp::Seconds;
use crate::dsp::spectrum::Window;

/// What each row of features is. N is [`Options::coefficients`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feature {
    /// K, a(1..N) of the windowed waveform, so of order N − 1. Frame t is centred on sample t·hop.
    Lpc,
    /// The cepstrum c(0..N) of that model, with c(0) = ln K.
    Lpcc,
    /// spafe's `lpc`: the first N values of [1, a(1..=N)] / E, fitted to the auditory spectrum.
    /// Frame t starts at sample (t − 1)·hop − frame, so the frames at both ends are silent.
    Plp,
    /// spafe's `lpcc`: the cepstrum of that row, with c(0) = ln E.
    Plpcc,
}

/// How features are extracted. The defaults are spafe's.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Values in a row: 13.
    pub coefficients: usize,
    /// Whether to pre-emphasise. `None` does so for the cepstra only.
    pub pre_emphasis: Option<bool>,
    /// c in y(n) = x(n) − c·x(n − 1): 0.97.
    pub pre_emphasis_coefficient: f64,
    /// The symmetric window: Hann.
    pub window: Window,
    /// The length of a frame, rounded down to samples: 25 ms.
    pub frame: Seconds,
    /// The step between frames, rounded down to samples: 10 ms.
    pub hop: Seconds,
    /// For PLP, whether to band-pass each band's logarithm over time: yes.
    pub rasta: bool,
    /// For PLP, whether to add the frame length to each bin's power: yes.
    pub dither: bool,
    /// For cepstra, L of the [`lifter`](super::lifter): 1, which changes nothing.
    pub lifter: f64,
    /// Whether whole signals are [normalised](super::normalise). `None` does so for `Plpcc` only.
    pub normalise: Option<bool>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            coefficients: 13,
            pre_emphasis: None,
            pre_emphasis_coefficient: 0.97,
            window: Window::Hann,
            frame: Seconds(0.025),
            hop: Seconds(0.01),
            rasta: true,
            dither: true,
            lifter: 1.0,
            normalise: None,
        }
    }
}
