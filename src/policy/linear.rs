//! Every flow and value of a policy is linear in its benefit, its premium and the part of its benefit that is ceded.

use std::ops::{Add, AddAssign, Mul, Sub};

use serde::{Deserialize, Serialize};

/// An amount for one policy: `fixed`, and each other field times the policy's own amount of that name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[repr(C)]
pub struct Linear {
    pub fixed: f64,
    pub benefit: f64,
    pub premium: f64,
    pub ceded: f64,
}

/// Policies on the same terms: their number, and their benefits, yearly premiums and ceded benefits added up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[repr(C)]
pub struct Holding {
    pub count: f64,
    pub benefit: f64,
    pub premium: f64,
    pub ceded: f64,
}

/// What an amount is in proportion to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Per {
    Policy,
    Benefit,
    Premium,
    Ceded,
}

impl Per {
    pub const ALL: [Self; 4] = [Self::Policy, Self::Benefit, Self::Premium, Self::Ceded];

    /// An amount of 1 for each of these.
    #[inline(always)]
    pub fn unit(self) -> Linear {
        Linear {
            fixed: f64::from(self == Self::Policy),
            benefit: f64::from(self == Self::Benefit),
            premium: f64::from(self == Self::Premium),
            ceded: f64::from(self == Self::Ceded),
        }
    }

    #[inline(always)]
    pub fn of(self, holding: Holding) -> f64 {
        match self {
            Self::Policy => holding.count,
            Self::Benefit => holding.benefit,
            Self::Premium => holding.premium,
            Self::Ceded => holding.ceded,
        }
    }
}

impl Linear {
    /// The amount in money.
    #[inline(always)]
    pub fn of(self, holding: Holding) -> f64 {
        self.fixed * holding.count
            + self.benefit * holding.benefit
            + self.premium * holding.premium
            + self.ceded * holding.ceded
    }
}

/// Sums and multiples, field by field.
macro_rules! vector {
    ($name:ident { $($field:ident),* }) => {
        impl Add for $name {
            type Output = Self;

            #[inline(always)]
            fn add(self, other: Self) -> Self {
                Self { $($field: self.$field + other.$field),* }
            }
        }

        impl AddAssign for $name {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }

        impl Sub for $name {
            type Output = Self;

            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                Self { $($field: self.$field - other.$field),* }
            }
        }

        impl Mul<f64> for $name {
            type Output = Self;

            #[inline(always)]
            fn mul(self, factor: f64) -> Self {
                Self { $($field: self.$field * factor),* }
            }
        }
    };
}

vector!(Linear {
    fixed,
    benefit,
    premium,
    ceded
});
vector!(Holding {
    count,
    benefit,
    premium,
    ceded
});
