//! [`LANES`] values held in vector registers.
//!
//! Plain loops vectorise well where the body has no branches. A loop that carries many values through branches needs
//! this type to keep them in registers. Every operation rounds as its scalar form does.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

use fearless_simd::{Select, Simd, SimdBase, f64x8};

use super::simd::{LANES, Lanes};

const HALF: usize = LANES / 2;

#[derive(Clone, Copy)]
pub struct Vector<S: Simd>(f64x8<S>, f64x8<S>);

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(f64x8::splat(simd, value), f64x8::splat(simd, value))
    }

    #[inline(always)]
    pub fn load(simd: S, values: &Lanes) -> Self {
        Self(
            f64x8::from_slice(simd, &values[..HALF]),
            f64x8::from_slice(simd, &values[HALF..]),
        )
    }

    #[inline(always)]
    pub fn lanes(self) -> Lanes {
        let mut values = [0.0; LANES];
        self.0.store_slice(&mut values[..HALF]);
        self.1.store_slice(&mut values[HALF..]);
        values
    }

    #[inline(always)]
    pub fn add_to(self, sums: &mut Lanes) {
        *sums = (Self::load(self.0.simd, sums) + self).lanes();
    }

    /// Instruction sets differ in what they give for a NaN, so such a lane must not be used.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0), self.1.max(other.1))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.min(other.1))
    }

    /// Gives `chosen` in the lanes where this is above 0, and `otherwise` in the rest.
    #[inline(always)]
    pub fn if_positive(self, chosen: Self, otherwise: Self) -> Self {
        Self(
            self.0.simd_gt(0.0).select(chosen.0, otherwise.0),
            self.1.simd_gt(0.0).select(chosen.1, otherwise.1),
        )
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Simd> $operator for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0), self.1.$method(other.1))
            }
        }

        impl<S: Simd> $operator<f64> for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(self.0.simd, other))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> AddAssign for Vector<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
