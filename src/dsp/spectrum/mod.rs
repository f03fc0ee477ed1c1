//! Frames, windows and Fourier transforms.
//!
//! A forward transform is X(k) = Σ x(n)·e^(−j2πkn/L), unscaled. An inverse divides by the number of
//! points. Batches are row-major matrices with a frame in each row.
//!
//! ```
//! use yinline::dsp::spectrum::{Complex, Part, RealFft};
//!
//! let mut fft = RealFft::<f64>::new(4)?;
//! let mut bins = [Complex::default(); 3];
//! fft.forward(&[1.0, 1.0], &mut bins)?; // padded with zeros
//! assert_eq!(bins.map(|bin| Part::Power.of(bin)), [4.0, 2.0, 0.0]);
//! # Ok::<(), yinline::dsp::Error>(())
//! ```

mod fft2;
mod framer;
mod low_band;
mod real_fft;
mod values;
mod window;

pub use fft2::{Fft2, Layout};
pub use framer::Framer;
pub(crate) use low_band::LowBandFft;
pub use real_fft::RealFft;
pub use rustfft::num_complex::Complex;
pub use values::{Part, Scale};
pub use window::Window;
