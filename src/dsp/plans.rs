//! The one place where FFTs are planned.
//!
//! A planner brings in every algorithm for every instruction set, which is slow to compile. Nothing here is
//! generic, so that happens once, and not again in each crate that uses this one.

use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftPlanner};

/// No other crate can name this, so it also seals [`Real`](super::Real).
pub trait Plans: Sized {
    /// Forward and inverse.
    fn complex_fft_plans(size: usize) -> [Arc<dyn Fft<Self>>; 2];

    fn real_fft_plans(size: usize) -> (Arc<dyn RealToComplex<Self>>, Arc<dyn ComplexToReal<Self>>);
}

macro_rules! plans {
    ($($real:ty),*) => {$(
        impl Plans for $real {
            fn complex_fft_plans(size: usize) -> [Arc<dyn Fft<Self>>; 2] {
                let mut planner = FftPlanner::new();
                [planner.plan_fft_forward(size), planner.plan_fft_inverse(size)]
            }

            fn real_fft_plans(size: usize) -> (Arc<dyn RealToComplex<Self>>, Arc<dyn ComplexToReal<Self>>) {
                let mut planner = RealFftPlanner::new();
                (planner.plan_fft_forward(size), planner.plan_fft_inverse(size))
            }
        }
    )*};
}

plans!(f32, f64);
