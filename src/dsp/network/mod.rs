//! What the small networks are made of. `training/layers.py` is the same in JAX.

mod layers;
mod weights;

pub use layers::{Dense, Gru, GruState, Neuron};
pub use weights::Weights;

use super::simd::*;

/// Declares a group of a network's inputs as a struct. The order of its fields is that of the inputs, and the file of
/// weights must list the same names.
macro_rules! features {
    ($(#[$doc:meta])* $visibility:vis struct $name:ident { $($(#[$field_doc:meta])* $field:ident,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default)]
        $visibility struct $name<T = f32> {
            $($(#[$field_doc])* pub $field: T,)*
        }

        impl $name {
            pub const NAMES: &[&str] = &[$(stringify!($field)),*];
            pub const LEN: usize = Self::NAMES.len();
        }

        impl<T> $name<T> {
            #[inline(always)]
            pub fn into_array(self) -> [T; <$name>::LEN] {
                [$(self.$field),*]
            }
        }
    };
}
pub(crate) use features;

/// The parts, one after the other. Their lengths add up to `N`.
#[inline(always)]
pub fn concatenate<const N: usize>(parts: &[&[f32]]) -> [f32; N] {
    let mut values = [0.0; N];
    let mut len = 0;
    for part in parts {
        values[len..][..part.len()].copy_from_slice(part);
        len += part.len();
    }
    debug_assert_eq!(len, N);
    values
}

/// A Padé approximant of tanh, x·(27 + x²) / (27 + 9x²), which reaches ±1 at ±3.
#[inline(always)]
fn tanh_lanes<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let x = clip_lanes(x, -3.0, 3.0);
    let square = x * x;
    x * (square + 27.0) / square.mul_add(9.0, 27.0)
}

/// ½ + ½·tanh(x / 2), with the same tanh.
#[inline(always)]
pub fn sigmoid(x: f32) -> f32 {
    let x = clip(0.5 * x, -3.0, 3.0);
    0.5 + 0.5 * (x * (27.0 + x * x) / (27.0 + 9.0 * x * x))
}

#[inline(always)]
pub fn sigmoid_lanes<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    tanh_lanes(x * 0.5).mul_add(0.5, 0.5)
}

/// 2x / (|x| + knee), which is ±1 at the knee and stays within ±2. It brings a feature of any size into range.
#[inline(always)]
pub fn softsign(x: f32, knee: f32) -> f32 {
    2.0 * x / (x.abs() + knee)
}
