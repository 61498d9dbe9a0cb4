//! Who dies when, given the chances of survival.

use super::annuitants::{Cohort, Group};
use super::survival::Chances;
use crate::math::random::Stream;
use crate::math::samplers::Binomial;

/// With this many, few buckets hold a step of the survival curve, and the guide stays in the fastest cache.
const MOST_BUCKETS: usize = 2048;

pub struct Deaths {
    stream: Stream,
    /// For each equal part of the unit interval, a date at which every life whose uniform lies there is still alive.
    guide: Vec<u8>,
    /// The benefits of the lives that are last alive on each date.
    leaving: Vec<f64>,
}

impl Deaths {
    pub fn new(stream: Stream) -> Self {
        Self {
            stream,
            guide: Vec::new(),
            leaving: Vec::new(),
        }
    }

    /// Adds what the cohort's survivors are paid at each date.
    pub fn add_payments(&mut self, cohort: &Cohort, chances: &Chances, payments: &mut [f64]) {
        self.build_guide(
            cohort.few_lives.clamp(1, MOST_BUCKETS).next_power_of_two(),
            &chances.alive,
        );
        for group in &cohort.groups {
            self.leaving.clear();
            self.leaving.resize(cohort.payments.len(), 0.0);
            self.draw_each_life(group, &chances.alive);
            self.draw_each_year(group, &chances.yearly[..group.schedule.len() - 1]);
            let (paid, later) = self.leaving.split_at(group.schedule.len());
            let mut in_force: f64 = later.iter().sum();
            for ((payment, unit), leaving) in
                payments.iter_mut().zip(&group.schedule).zip(paid).rev()
            {
                in_force += leaving;
                *payment += unit * in_force;
            }
        }
    }

    /// Chen and Asau's guide table (1974). A power of two makes the buckets' edges exact.
    fn build_guide(&mut self, buckets: usize, alive: &[f64]) {
        self.guide.resize(buckets, 0);
        let mut end = buckets;
        for (date, next) in (0..).zip(&alive[1..]) {
            // Lives in the buckets below `start` are all alive at the next date too.
            let start = ((next * buckets as f64) as usize).min(end);
            self.guide[start..end].fill(date);
            end = start;
        }
    }

    /// A life is alive for as long as the survival curve is above its uniform.
    fn draw_each_life(&mut self, group: &Group, alive: &[f64]) {
        let (guide, leaving) = (&self.guide[..], &mut self.leaving[..]);
        let buckets = guide.len() as f64;
        for (benefit, count) in &group.few {
            for _ in 0..*count {
                let uniform = self.stream.uniform();
                let mut date = usize::from(guide[(uniform * buckets) as u32 as usize]);
                while uniform < alive[date + 1] {
                    date += 1;
                }
                leaving[date] += benefit;
            }
        }
    }

    fn draw_each_year(&mut self, group: &Group, yearly: &[f64]) {
        for (benefit, count) in &group.many {
            let mut lives = *count;
            for (leaving, chance) in self.leaving.iter_mut().zip(yearly) {
                if lives == 0.0 {
                    break;
                }
                let survivors = Binomial::new(lives, *chance)
                    .sample(&mut self.stream)
                    .clamp(0.0, lives);
                *leaving += benefit * (lives - survivors);
                lives = survivors;
            }
            self.leaving[yearly.len()] += benefit * lives;
        }
    }
}
