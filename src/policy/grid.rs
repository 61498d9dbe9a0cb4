//! The dates on which a projection's flows fall, and their discount factors.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Book;
use crate::diagnostics::Checked;

/// The length of a projection's periods.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ProjectionStep)]
pub enum Step {
    /// Every policy is taken to be at an anniversary, and payments within a year are shared between its two ends.
    Year,
    /// Every payment falls in its own month.
    Month,
}

impl Step {
    #[inline]
    pub fn per_year(self) -> usize {
        match self {
            Self::Year => 1,
            Self::Month => 12,
        }
    }
}

/// Date 0 is the valuation date, and period `k` runs from date `k` to date `k + 1`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct TimeGrid {
    pub step: Step,
    /// The whole years to the last date.
    pub years: usize,
}

impl TimeGrid {
    #[inline]
    pub fn per_year(self) -> usize {
        self.step.per_year()
    }

    /// The number of dates, the valuation date included.
    #[inline]
    pub fn dates(self) -> usize {
        self.years * self.per_year() + 1
    }

    /// In years.
    #[inline]
    pub fn time(self, date: usize) -> f64 {
        date as f64 / self.per_year() as f64
    }

    /// The first date at or after a time in years. A month typed to seven places counts as that month.
    pub fn date_from(self, time: f64) -> usize {
        (time * self.per_year() as f64 - 1e-6).ceil() as usize
    }

    /// The whole years on either side of a time, with shares that add up to 1 and keep its mean. None has a share of 0.
    #[inline]
    pub fn whole_years(time: f64) -> impl Iterator<Item = (usize, f64)> {
        let (year, part) = (time as usize, time.fract());
        [(year, 1.0 - part), (year + 1, part)]
            .into_iter()
            .filter(|(_, share)| *share > 0.0)
    }
}

/// Today's prices of 1 due on each date of a grid, and at the time of each of a book's certain flows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Discounts {
    pub grid: TimeGrid,
    /// The discount factor of each date.
    pub factors: Vec<f64>,
    /// The discount factors of the certain flows, in the order of [`Book::flows`].
    pub certain: Vec<f64>,
}

impl Discounts {
    /// `price` takes a time in years.
    pub fn new(grid: TimeGrid, book: &Book, price: impl Fn(f64) -> Checked<f64>) -> Checked<Self> {
        let times = (0..grid.dates()).map(|date| grid.time(date));
        let certain = book.flows().iter().map(|flow| flow.time);
        Ok(Self {
            grid,
            factors: times.map(&price).collect::<Checked<_>>()?,
            certain: certain.map(&price).collect::<Checked<_>>()?,
        })
    }

    /// The same dates at other prices. `price` takes a time in years and its price here.
    pub fn changed(&self, book: &Book, price: impl Fn(f64, f64) -> Checked<f64>) -> Checked<Self> {
        let dated = self.factors.iter().enumerate();
        let certain = book.flows().iter().zip(&self.certain);
        Ok(Self {
            grid: self.grid,
            factors: dated
                .map(|(date, factor)| price(self.grid.time(date), *factor))
                .collect::<Checked<_>>()?,
            certain: certain
                .map(|(flow, factor)| price(flow.time, *factor))
                .collect::<Checked<_>>()?,
        })
    }

    #[inline]
    pub fn at_year(&self, year: usize) -> f64 {
        self.factors[year * self.grid.per_year()]
    }
}
