//! SPTK 4's commands: its flags, defaults and raw streams, as a thin layer over `dsp`.

mod amplitude;
mod flags;
mod fourier;
mod prediction;
mod stream;
mod waveform;
mod x2x;

use anyhow::Result;

#[derive(clap::Subcommand)]
#[command(args_override_self = true)]
pub enum Command {
    /// Autocorrelation of each frame
    Acorr(prediction::Acorr),
    /// FFT of real frames
    Fftr(fourier::Fftr),
    /// 2-D FFT of complex matrices
    Fft2(fourier::Forward2),
    /// 2-D inverse FFT
    Ifft2(fourier::Inverse2),
    /// Autocorrelation to gain and LPC coefficients
    Levdur(prediction::Levdur),
    /// Gain and LPC coefficients to autocorrelation
    Rlevdur(prediction::Rlevdur),
    /// Gain and LPC coefficients of each frame
    Lpc(prediction::Lpc),
    /// LPC coefficients to cepstrum
    Lpc2c(prediction::Lpc2c),
    /// Mu-law compression
    Ulaw(amplitude::Ulaw),
    /// Mu-law expansion
    Iulaw(amplitude::Ulaw),
    /// Uniform quantisation to 32-bit codes
    Quantize(amplitude::Quantize),
    /// 32-bit codes back to values
    Dequantize(amplitude::Dequantize),
    /// Dynamic range compression
    Drc(amplitude::Drc),
    /// Cut a stream into frames
    Frame(waveform::Frame),
    /// Apply a window to each frame
    Window(waveform::Windowing),
    /// Generate a sinusoid
    Sin(waveform::Sin),
    /// Convert between data types
    X2x(x2x::X2x),
}

pub fn run(command: &Command) -> Result<()> {
    match command {
        Command::Acorr(args) => args.run(),
        Command::Fftr(args) => args.run(),
        Command::Fft2(args) => args.run(),
        Command::Ifft2(args) => args.run(),
        Command::Levdur(args) => args.run(),
        Command::Rlevdur(args) => args.run(),
        Command::Lpc(args) => args.run(),
        Command::Lpc2c(args) => args.run(),
        Command::Ulaw(args) => args.compress(),
        Command::Iulaw(args) => args.expand(),
        Command::Quantize(args) => args.run(),
        Command::Dequantize(args) => args.run(),
        Command::Drc(args) => args.run(),
        Command::Frame(args) => args.run(),
        Command::Window(args) => args.run(),
        Command::Sin(args) => args.run(),
        Command::X2x(args) => args.run(),
    }
}
