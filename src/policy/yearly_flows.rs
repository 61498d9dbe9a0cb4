//! A single life's schedule in yearly steps, for the kinds that move its survival themselves.

use super::office::Office;
use super::schedule::Due;
use super::{Assumption, Contract, Linear, Schedule, Step, Survival, TimeGrid};

/// By years from the valuation date, the net outgo if the life is alive, and if it has died in the year before.
#[derive(Clone, Debug, PartialEq)]
pub struct YearlyFlows(Vec<[Linear; 2]>);

impl YearlyFlows {
    /// With no lapses or expenses, for a life that lasts `years` at most: the number of its death probabilities.
    pub fn new(contract: &Contract, years: usize) -> Self {
        let grid = TimeGrid {
            step: Step::Year,
            years: contract.years_within(years),
        };
        let office = Office::new(&Assumption::default(), grid);
        let schedule = Schedule::new(contract, contract.duration as i32, &office, grid.years);
        let mut dates = vec![[Linear::default(); 2]; grid.dates()];
        dates[0][0].benefit = f64::from(schedule.matures_today);
        for stream in schedule.legs.iter().flat_map(|leg| &leg.streams) {
            let unit = stream.per.unit() * stream.item.sign();
            for (date, amount) in dates[stream.first + stream.due.lag()..]
                .iter_mut()
                .zip(&stream.amounts)
            {
                date[usize::from(stream.due == Due::Death)] += unit * *amount;
            }
        }
        Self(dates)
    }

    /// The number of dates from the valuation date to the end of the last policy year, so never 0.
    #[inline]
    pub fn dates(&self) -> usize {
        self.0.len()
    }

    /// Paid at `time` if the life is alive then, less the premium. 0 past the end.
    #[inline]
    pub fn live(&self, time: usize) -> Linear {
        self.0
            .get(time)
            .map_or_else(Linear::default, |date| date[0])
    }

    /// Paid at `time` for a death in the year before. 0 at time 0 and past the end.
    #[inline]
    pub fn dead(&self, time: usize) -> Linear {
        self.0
            .get(time)
            .map_or_else(Linear::default, |date| date[1])
    }

    /// The expected net outgo at `time`.
    #[inline]
    pub fn expected(&self, time: usize, survival: &Survival) -> Linear {
        self.live(time) * survival.alive[time] + self.dead(time) * survival.died(time)
    }

    /// `c(time)`, such that the reserve is the sum of `c(t) S(t)` on any survival curve `S`.
    #[inline]
    pub fn survival_coefficient(&self, time: usize, discount: &[f64]) -> Linear {
        let now = (self.live(time) - self.dead(time)) * discount[time];
        match self.0.get(time + 1) {
            Some([_, dead]) => now + *dead * discount[time + 1],
            None => now,
        }
    }

    /// The value of all flows, just before those of the valuation date. `discount` is by year from 0.
    pub fn reserve(&self, survival: &Survival, discount: &[f64]) -> Linear {
        (0..self.dates()).fold(Linear::default(), |sum, time| {
            sum + self.expected(time, survival) * discount[time]
        })
    }
}

/// What a survivor is paid for a yearly benefit of 1, up to the last payment. None is left after `years`.
pub fn survivor_payments(contract: &Contract, years: usize) -> Vec<f64> {
    let flows = YearlyFlows::new(contract, years);
    let mut schedule: Vec<f64> = (0..flows.dates().min(years))
        .map(|time| flows.live(time).benefit)
        .collect();
    schedule.truncate(
        schedule
            .iter()
            .rposition(|payment| *payment != 0.0)
            .map_or(0, |last| last + 1),
    );
    schedule
}
