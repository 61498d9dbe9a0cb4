//! The model as a user states it, and the volatility `sigma(term, age)` of each factor.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::diagnostics::{Check, Checked, Within};

/// Whether the mortality forecast itself can change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum MortalityRisk {
    /// Today's forecast stays as it is.
    #[default]
    Deterministic,
    /// The forecast moves with one or two factors, as `forward_mortality_fit` gives them.
    Forward(ForwardModel),
}

/// Each factor has one Brownian motion, which all ages and bases share.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ForwardModel {
    /// The first factor of the volatility.
    pub slope: Slope,
    /// A second factor. There is none by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub twist: Option<Twist>,
}

/// `sigma = k logistic(c (age + term) + d) (a + term) exp(-b term)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = SlopeVolatility)]
pub struct Slope {
    /// The scale; not negative.
    pub k: f64,
    /// The volatility's growth with each year of attained age.
    pub c: f64,
    /// The logistic curve is at half its height at the age `-d / c`.
    pub d: f64,
    /// The years added to the term in the volatility's formula.
    pub a: f64,
    /// The volatility's decay with each year of term.
    pub b: f64,
}

/// `sigma = [k logistic(c (age + term) + d1) - (k - 1) logistic(c (age + term) + d2)] exp(m term)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = TwistVolatility)]
pub struct Twist {
    /// The weight of the first logistic curve.
    pub k: f64,
    /// The volatility's growth with each year of attained age.
    pub c: f64,
    /// The first curve is at half its height at the age `-d1 / c`.
    pub d1: f64,
    /// The second curve is at half its height at the age `-d2 / c`.
    pub d2: f64,
    /// The volatility's growth with each year of term.
    pub m: f64,
}

/// A volatility that is a function of attained age times a function of term.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Factor {
    Slope(Slope),
    Twist(Twist),
}

impl MortalityRisk {
    pub fn check(&self) -> Checked<()> {
        match self {
            Self::Deterministic => Ok(()),
            Self::Forward(model) => model.check().within("forward"),
        }
    }

    /// None, the slope, or the slope and the twist.
    pub fn factors(&self) -> Vec<Factor> {
        match self {
            Self::Deterministic => Vec::new(),
            Self::Forward(model) => model.factors(),
        }
    }
}

impl ForwardModel {
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.part("slope", self.slope.check());
        check.part("twist", self.twist.as_ref().map_or(Ok(()), Twist::check));
        check.finish()
    }

    pub fn factors(&self) -> Vec<Factor> {
        let twist = self.twist.map(Factor::Twist);
        [Factor::Slope(self.slope)]
            .into_iter()
            .chain(twist)
            .collect()
    }
}

impl Slope {
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.between("k", self.k, 0.0, 1e30);
        check.rate("c", self.c);
        check.between("d", self.d, -500.0, 500.0);
        check.between("a", self.a, -1e6, 1e6);
        check.rate("b", self.b);
        Factor::Slope(*self).check_size(check)
    }
}

impl Twist {
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.between("k", self.k, -1e6, 1e6);
        check.rate("c", self.c);
        check.between("d1", self.d1, -500.0, 500.0);
        check.between("d2", self.d2, -500.0, 500.0);
        check.rate("m", self.m);
        Factor::Twist(*self).check_size(check)
    }
}

impl Factor {
    /// The volatility of the forecast force of mortality `term` years ahead, for a life now aged `age`.
    pub fn volatility(&self, term: f64, age: f64) -> f64 {
        self.by_attained_age(age + term) * self.by_term(term)
    }

    pub fn by_attained_age(&self, age: f64) -> f64 {
        let logistic = |u: f64| 1.0 / (1.0 + libm::exp(-u));
        match *self {
            Self::Slope(Slope { k, c, d, .. }) => k * logistic(c * age + d),
            Self::Twist(Twist { k, c, d1, d2, .. }) => {
                k * logistic(c * age + d1) - (k - 1.0) * logistic(c * age + d2)
            }
        }
    }

    pub fn by_term(&self, term: f64) -> f64 {
        match *self {
            Self::Slope(Slope { a, b, .. }) => (a + term) * libm::exp(-b * term),
            Self::Twist(Twist { m, .. }) => libm::exp(m * term),
        }
    }

    /// The parameters trade off against each other, so only the volatility that they give can be judged.
    fn check_size(&self, mut check: Check) -> Checked<()> {
        let size = self.volatility(10.0, 60.0).abs();
        if check.is_clean() && size > 5.0 {
            check.fault(
                "k",
                format!(
                    "these parameters give a volatility of {size:.3e} ten years ahead at age 60, but it must be \
                     at most 5, and about 0.002 is usual: check k"
                ),
            );
        }
        check.finish()
    }
}
