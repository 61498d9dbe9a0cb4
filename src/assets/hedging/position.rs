//! A position's payments, and how its value moves with interest and mortality.

use crate::assets::Holding;
use crate::market::{ResolvedCurve, key_rate_durations};
use crate::math::slices::add_scaled;

/// An expected payment, positive when it is paid out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Payment {
    /// The years until it falls due.
    pub time: f64,
    pub amount: f64,
    /// Its value today, which for a bond includes the spread.
    pub value: f64,
}

impl Payment {
    pub fn times(self, weight: f64) -> Self {
        Self {
            time: self.time,
            amount: weight * self.amount,
            value: weight * self.value,
        }
    }

    pub fn timed_value(&self) -> (f64, f64) {
        (self.time, self.value)
    }
}

impl Holding {
    /// What its holder pays out, and so negative for a bond. Cash, and a swap's floating leg, fall due today. Shares and
    /// property have no payments.
    pub fn payments(&self, curve: &ResolvedCurve) -> impl Iterator<Item = Payment> {
        let today = (self.cash() != 0.0).then(|| Payment {
            time: 0.0,
            amount: -self.cash(),
            value: -self.cash(),
        });
        let later = self.flows().zip(self.present_values(curve));
        today.into_iter().chain(later.map(|(flow, value)| Payment {
            time: flow.time,
            amount: -flow.amount,
            value: -value.amount,
        }))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sensitivities {
    /// The sum of the payments' values without their signs, against which rounding is judged.
    pub gross_value: f64,
    /// The dollar duration to each key rate.
    pub key_rates: Vec<f64>,
    /// The sum of each payment's value times the square of its time.
    pub convexity: f64,
    /// The dollar durations to a proportional and a parallel shift of the hazards.
    pub mortality: [f64; 2],
}

impl Sensitivities {
    pub fn new(payments: &[Payment], tenors: &[f64], mortality: [f64; 2]) -> Self {
        let sum = |term: fn(&Payment) -> f64| payments.iter().map(term).sum::<f64>();
        Self {
            gross_value: sum(|payment| payment.value.abs()),
            key_rates: key_rate_durations(tenors, payments.iter().map(Payment::timed_value)),
            convexity: sum(|payment| payment.time * payment.time * payment.value),
            mortality,
        }
    }

    /// The dollar duration to a parallel shift of the continuous zero rates.
    pub fn duration(&self) -> f64 {
        self.key_rates.iter().sum()
    }

    /// Adds `weight` units of another position.
    pub fn add(&mut self, weight: f64, other: &Self) {
        self.gross_value += weight.abs() * other.gross_value;
        self.convexity += weight * other.convexity;
        add_scaled(&mut self.key_rates, weight, &other.key_rates);
        add_scaled(&mut self.mortality, weight, &other.mortality);
    }
}
