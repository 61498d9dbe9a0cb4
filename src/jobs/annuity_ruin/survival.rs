//! One path's death rates, as each cohort's chances of survival.

use super::plan::{InsuredPopulation, Plan};
use crate::math::elementary::exp;
use crate::math::random::Stream;
use crate::math::simd::vectorised;
use crate::mortality::{Forecast, Normals, Path};

/// One cohort's chances of living, by years from the valuation date.
pub struct Chances {
    /// The chance of living through each year until the last payment, having reached its start.
    pub yearly: Vec<f64>,
    /// The chance of being alive at each date of payment, and then 0.
    pub alive: Vec<f64>,
}

/// Those of one population's cohorts.
pub struct Prospects {
    pub chances: Vec<Chances>,
    path: Path,
    /// The years that a path needs, and the first in which a life is past the ages fitted, both counted from the end of
    /// the data.
    years: usize,
    first_closed_year: usize,
}

impl Prospects {
    pub fn new(population: &InsuredPopulation) -> Self {
        let (cohorts, past_fit) = (&population.cohorts, population.forecast.last_age() + 1);
        let closed_years = cohorts.iter().filter_map(|cohort| {
            Some(past_fit.saturating_sub(cohort.age) as usize).filter(|year| *year < cohort.years())
        });
        let years = population.years();
        Self {
            chances: (cohorts.iter())
                .map(|cohort| Chances {
                    yearly: vec![0.0; cohort.years()],
                    alive: vec![0.0; cohort.years() + 2],
                })
                .collect(),
            path: Path::default(),
            years,
            first_closed_year: closed_years
                .min()
                .map_or(years, |year| population.gap + year),
        }
    }

    /// Follows a new path of `forecast`, or with no `shocks` its central one.
    pub fn draw(
        &mut self,
        population: &InsuredPopulation,
        forecast: &Forecast,
        shocks: Option<&mut Shocks>,
    ) {
        match shocks {
            Some(shocks) => forecast.draw(self.years, shocks, &mut self.path),
            None => self.path = forecast.central(self.years),
        }
        forecast.close(&mut self.path, &population.closer, self.first_closed_year);
        for (cohort, Chances { yearly, alive }) in population.cohorts.iter().zip(&mut self.chances)
        {
            forecast.diagonal(
                &self.path,
                &population.closer,
                population.gap,
                cohort.age,
                yearly,
            );
            vectorised(
                #[inline(always)]
                || {
                    for rate in yearly.iter_mut() {
                        *rate = exp(-*rate);
                    }
                },
            );
            let mut share = 1.0;
            alive[0] = share;
            for (alive, chance) in alive[1..].iter_mut().zip(&*yearly) {
                share *= chance;
                *alive = share;
            }
        }
    }
}

impl InsuredPopulation {
    /// From the end of its data to its last payment; at least 1.
    fn years(&self) -> usize {
        let longest = self.cohorts.iter().map(|cohort| cohort.years()).max();
        (self.gap + longest.unwrap_or(0)).max(1)
    }
}

/// The normals of one path. Each period shock is partly shared by all populations, and partly a population's own.
pub struct Shocks {
    stream: Stream,
    /// The shocks that populations share: one for each index's drift, and then for each index in each calendar year
    /// from `first_year`. There are none if the populations are independent.
    shared: Vec<f64>,
    first_year: i32,
    index_count: usize,
    shared_weight: f64,
    own_weight: f64,
}

impl Shocks {
    pub fn new(plan: &Plan, stream: Stream) -> Self {
        let populations = &plan.populations;
        let first_years = populations
            .iter()
            .map(|population| population.forecast.first_shock_year());
        let first_year = first_years.min().unwrap_or(0);
        let years = |population: &InsuredPopulation| {
            population.years() + (population.forecast.last_year() + 1 - first_year) as usize
        };
        let index_counts = populations
            .iter()
            .map(|population| population.forecast.index_count());
        let index_count = index_counts.max().unwrap_or(0);
        let is_shared = populations.len() > 1 && plan.correlation > 0.0;
        let rows = if is_shared {
            1 + populations.iter().map(years).max().unwrap_or(0)
        } else {
            0
        };
        Self {
            stream,
            shared: vec![0.0; rows * index_count],
            first_year,
            index_count,
            shared_weight: plan.correlation.sqrt(),
            own_weight: (1.0 - plan.correlation).sqrt(),
        }
    }

    pub fn start_path(&mut self) {
        self.shared.fill_with(|| self.stream.normal());
    }

    #[inline(always)]
    fn mixed(&mut self, row: usize, index: usize) -> f64 {
        let own = self.stream.normal();
        if self.shared.is_empty() {
            return own;
        }
        self.shared_weight * self.shared[row * self.index_count + index] + self.own_weight * own
    }
}

impl Normals for Shocks {
    #[inline(always)]
    fn period(&mut self, year: i32, index: usize) -> f64 {
        self.mixed(1 + (year - self.first_year) as usize, index)
    }

    #[inline(always)]
    fn drift(&mut self, index: usize) -> f64 {
        self.mixed(0, index)
    }

    #[inline(always)]
    fn own(&mut self) -> f64 {
        self.stream.normal()
    }
}
