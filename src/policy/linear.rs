//! Every flow and value of a policy is linear in its benefit and its premium.

use std::ops::{Add, AddAssign, Mul, Sub};

use serde::{Deserialize, Serialize};

/// An amount for one policy: `fixed + benefit × its benefit + premium × its yearly premium`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Linear {
    pub fixed: f64,
    pub benefit: f64,
    pub premium: f64,
}

/// Policies on the same terms: their number, and their benefits and yearly premiums added up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Holding {
    pub count: f64,
    pub benefit: f64,
    pub premium: f64,
}

impl Linear {
    /// The amount in money.
    #[inline]
    pub fn of(self, holding: Holding) -> f64 {
        self.fixed * holding.count + self.benefit * holding.benefit + self.premium * holding.premium
    }
}

impl Add for Linear {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            fixed: self.fixed + other.fixed,
            benefit: self.benefit + other.benefit,
            premium: self.premium + other.premium,
        }
    }
}

impl AddAssign for Linear {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Linear {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Linear {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self {
            fixed: self.fixed * factor,
            benefit: self.benefit * factor,
            premium: self.premium * factor,
        }
    }
}

impl AddAssign for Holding {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.count += other.count;
        self.benefit += other.benefit;
        self.premium += other.premium;
    }
}

impl Mul<f64> for Holding {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self {
            count: self.count * factor,
            benefit: self.benefit * factor,
            premium: self.premium * factor,
        }
    }
}
