//! Survival curves: a cohort's by year, and a life's on the dates of a grid.

use serde::{Deserialize, Serialize};

use super::{Life, Lives, Point, Step, TimeGrid};

/// A dated book on a select table has tens of thousands of curves, so only this many bytes of them are kept at once.
const MOST_BYTES: usize = 64 << 20;

/// A curve runs this many dates past its grid, so that a loop over it can end on a whole vector.
pub(super) const VECTOR: usize = 8;

/// One life's prospects, by years from the valuation date.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Survival {
    /// The probability of dying in each year, having reached its start. The last is 1.
    pub death_probabilities: Vec<f64>,
    /// `S(t)`, from 1 at time 0 to 0: one longer than the death probabilities.
    pub alive: Vec<f64>,
}

impl Survival {
    pub fn new(death_probabilities: Vec<f64>) -> Self {
        let mut alive = vec![1.0; death_probabilities.len() + 1];
        for (year, probability) in death_probabilities.iter().enumerate() {
            alive[year + 1] = alive[year] * (1.0 - probability);
        }
        Self {
            death_probabilities,
            alive,
        }
    }

    /// The most that the life can last.
    #[inline]
    pub fn years(&self) -> usize {
        self.death_probabilities.len()
    }

    /// The probability today of dying in the year that ends at `time`; 0 at time 0.
    #[inline]
    pub fn died(&self, time: usize) -> f64 {
        time.checked_sub(1).map_or(0.0, |year| {
            self.alive[year] * self.death_probabilities[year]
        })
    }

    /// `H(t) = -ln S(t)`, as long as `alive`. It is 0 where `S(t)` is, so that such a term drops out of any sum.
    pub fn cumulative_hazards(&self) -> Vec<f64> {
        let mut hazards = vec![0.0; self.alive.len()];
        for year in (0..self.years()).take_while(|year| self.alive[year + 1] > 0.0) {
            hazards[year + 1] = hazards[year] - libm::log1p(-self.death_probabilities[year]);
        }
        hazards
    }
}

/// One life's prospects on every date of a grid.
#[derive(Clone, Debug)]
pub struct LifeCurve {
    /// The probability `S(t)` of being alive on each date.
    pub alive: Vec<f64>,
    /// `S(t) H(t)`, with `H(t) = -ln S(t)`: how fast `S(t)` falls as every hazard rises in proportion.
    pub falls: Vec<f64>,
}

impl LifeCurve {
    /// `H(t)`. It is 0 where `S(t)` is, so that such a term drops out of any sum.
    #[inline]
    pub fn hazard(&self, date: usize) -> f64 {
        if self.alive[date] > 0.0 {
            self.falls[date] / self.alive[date]
        } else {
            0.0
        }
    }
}

/// The curves of one policy's lives.
#[derive(Clone, Copy, Debug)]
pub struct PointCurves<'a> {
    pub first: &'a LifeCurve,
    pub second: Option<&'a LifeCurve>,
    /// The date on which the policy starts; 0 if it is in force.
    pub start: usize,
    /// The date by which every life has died.
    pub last_date: usize,
}

/// The curves of a book's lives, each drawn when it is first needed.
pub struct SurvivalCurves<'a> {
    lives: &'a Lives,
    grid: TimeGrid,
    /// The chance of surviving one period, and its hazard, by cohort and year of age.
    periods: Vec<Vec<[f64; 2]>>,
    curves: Vec<Option<LifeCurve>>,
    drawn: Vec<usize>,
}

impl<'a> SurvivalCurves<'a> {
    pub fn new(lives: &'a Lives, grid: TimeGrid) -> Self {
        Self::stressed(lives, grid, |probability, _| probability)
    }

    /// `stress` takes a yearly death probability and its year from the valuation date. A basis's last stays 1.
    pub fn stressed(lives: &'a Lives, grid: TimeGrid, stress: impl Fn(f64, i32) -> f64) -> Self {
        let one_period = |probability: f64| {
            let hazard = -libm::log1p(-probability) / grid.per_year() as f64;
            match grid.step {
                Step::Year => [1.0 - probability, hazard],
                Step::Month => [libm::exp(-hazard), hazard],
            }
        };
        let periods = lives.cohorts().iter().map(|cohort| {
            let probabilities = &cohort.survival.death_probabilities;
            let before_last = &probabilities[..probabilities.len().saturating_sub(1)];
            let years = before_last.iter().zip(cohort.first_year..);
            years
                .map(|(probability, year)| one_period(stress(*probability, year)))
                .collect()
        });
        Self {
            lives,
            grid,
            periods: periods.collect(),
            curves: vec![None; lives.all().len()],
            drawn: Vec::new(),
        }
    }

    #[inline]
    pub fn of(&mut self, point: &Point) -> PointCurves<'_> {
        let (first, second) = point.lives();
        if self.drawn.len() * self.grid.dates() * 16 > MOST_BYTES {
            self.drawn
                .drain(..)
                .for_each(|life| self.curves[life] = None);
        }
        let lives = self.lives.all();
        let mut last_date = 0;
        for life in [first].into_iter().chain(second) {
            last_date = last_date.max(lives[life].last_date);
            if self.curves[life].is_none() {
                self.curves[life] = Some(self.draw(&lives[life]));
                self.drawn.push(life);
            }
        }
        static NONE: LifeCurve = LifeCurve {
            alive: Vec::new(),
            falls: Vec::new(),
        };
        PointCurves {
            first: self.curves[first].as_ref().unwrap_or(&NONE),
            second: second.and_then(|life| self.curves[life].as_ref()),
            start: lives[first].start(),
            last_date,
        }
    }

    pub(super) fn draw(&self, life: &Life) -> LifeCurve {
        let (dates, per_year) = (self.grid.dates(), self.grid.per_year());
        let mut curve = LifeCurve {
            alive: vec![0.0; dates + VECTOR],
            falls: vec![0.0; dates + VECTOR],
        };
        let mut date = life.start().min(dates - 1);
        curve.alive[..=date].fill(1.0);
        // A year of age straddles two years from the valuation date, and each has its own cohort's rates.
        let second_part = life.origin.rem_euclid(per_year as i32) as usize;
        let parts = [per_year - second_part, second_part];
        let rates = life.cohorts.map(|cohort| &self.periods[cohort]);
        let (mut alive, mut hazard, mut end) = (1.0, 0.0, life.origin as isize);
        for year in 0..rates[0].len() {
            for (rates, periods) in rates.iter().zip(parts) {
                let [surviving, added] = rates[year];
                end += periods as isize;
                while (date as isize) < end && date + 1 < dates && alive * surviving > 0.0 {
                    (alive, hazard, date) = (alive * surviving, hazard + added, date + 1);
                    (curve.alive[date], curve.falls[date]) = (alive, alive * hazard);
                }
                if (date as isize) < end {
                    return curve;
                }
            }
        }
        curve
    }
}
