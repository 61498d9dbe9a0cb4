//! What a death within the year costs: a policy's value given that the life dies, less its value given that it does not.

use super::scenario::Lognormal;
use crate::math::simd::vectorised;
use crate::mortality::forward::{Loadings, MortalityRisk, YearLoadings};
use crate::policy::{
    Discounts, Holding, LifeCurve, Linear, PointCurves, PricedBook, Strand, Survivors, TimeGrid,
};

/// One life of each of a row's policies.
#[derive(Clone, Copy, Debug, Default)]
pub struct Exposed {
    pub row: u32,
    pub line: u32,
    pub age: u32,
    /// The life cannot die before its policy starts, which is after the valuation date.
    pub starts_later: bool,
    pub death_probability: f64,
    pub count: f64,
    /// What one death costs: `n` in `n . (1, z, slope e_0)`.
    pub at_risk: [f64; 3],
}

/// From today's values to those at the year end. Lists are by the year of payment; what is paid within the year keeps
/// its present value.
pub struct YearEnd {
    faces: Vec<f64>,
    /// The first terms of the Hermite series of a present value of 1: the mean, and the slope in `z`.
    growths: Vec<[f64; 2]>,
}

impl YearEnd {
    pub fn new(discounts: &Discounts, bonds: &[Lognormal]) -> Self {
        let years = discounts.grid.years;
        let (mut faces, mut growths) = (Vec::new(), Vec::new());
        for year in (0..=years + 1).map(|year| year.clamp(1, years)) {
            let (face, bond) = (1.0 / discounts.at_year(year), &bonds[year - 1]);
            faces.push(face);
            growths.push([face * bond.mean(), -face * bond.mean() * bond.loading]);
        }
        Self { faces, growths }
    }

    /// The amount due in a year that is worth 1 today.
    pub fn face(&self, year: usize) -> f64 {
        self.faces[year]
    }
}

/// How the year's shocks reach the lives of one age, by year.
#[derive(Clone, Default)]
struct AgeResponse {
    loadings: Vec<Loadings>,
    /// The mean, over the scenarios, of the factor on the survival probability from time 1.
    onward_means: Vec<f64>,
}

/// By age. Those that the book lacks are empty.
pub struct AgeResponses(Vec<AgeResponse>);

impl AgeResponses {
    pub fn new(priced: &PricedBook, risk: &MortalityRisk) -> Self {
        // The last year in which each age's survival is needed.
        let mut reach = Vec::<Option<usize>>::new();
        for point in priced.all_groups().flat_map(|group| priced.points(group)) {
            let ages = point.ages();
            let (first, second) = point.lives();
            for (age, life) in ages
                .into_iter()
                .flatten()
                .zip([first].into_iter().chain(second))
            {
                let years = priced.lives.all()[life]
                    .last_date
                    .div_ceil(priced.grid.per_year());
                reach.resize(reach.len().max(age as usize + 1), None);
                reach[age as usize] = reach[age as usize].max(Some(years));
            }
        }
        let birthdays = reach
            .iter()
            .enumerate()
            .filter_map(|(age, years)| Some(age + (*years)?));
        let (Some(youngest), Some(last_birthday)) =
            (reach.iter().position(Option::is_some), birthdays.max())
        else {
            return Self(Vec::new());
        };
        let loadings = YearLoadings::new(risk, [youngest as u32, last_birthday as u32]);
        let response = |(years, age): (&Option<usize>, u32)| {
            years.map_or_else(AgeResponse::default, |_| {
                AgeResponse::new(loadings.by_date(age), priced.grid.years)
            })
        };
        Self(reach.iter().zip(0..).map(response).collect())
    }

    /// `g(age, year)`, for an age in the book.
    pub fn loadings(&self, age: u32, year: usize) -> Loadings {
        self.0[age as usize].loadings[year]
    }

    /// The loadings of the chance that the survivors of a year are all alive, and the mean factor on that chance.
    pub fn joint(&self, survivors: Survivors, year: usize) -> (Loadings, f64) {
        let (mut loadings, mut covariance) = (Loadings::default(), 0.0);
        for (age, year) in survivors.lives(year) {
            for (sum, own) in loadings.iter_mut().zip(self.loadings(age, year)) {
                covariance += *sum * own;
                *sum += own;
            }
        }
        (loadings, libm::exp(covariance))
    }

    /// With nothing at risk yet.
    pub fn deaths<'a>(
        &'a self,
        ages: [Option<u32>; 2],
        curves: &PointCurves<'a>,
        grid: TimeGrid,
    ) -> PointDeaths<'a> {
        let life = |age: Option<u32>, curve: Option<&'a LifeCurve>| {
            Some(Death {
                age: age?,
                response: &self.0[age? as usize],
                alive: &curve?.alive[..=grid.per_year()],
                at_risk: [Linear::default(); 3],
            })
        };
        PointDeaths {
            grid,
            starts_later: curves.start > 0,
            lives: [
                life(ages[0], Some(curves.first)),
                life(ages[1], curves.second),
            ],
        }
    }
}

impl AgeResponse {
    fn new(mut loadings: Vec<Loadings>, years: usize) -> Self {
        // Past the last birthday nobody is left, so any loading serves.
        loadings.resize(loadings.len().max(years + 1), Loadings::default());
        let first = loadings[1];
        let onward_mean = |later: &Loadings| {
            libm::exp(
                first
                    .iter()
                    .zip(later)
                    .map(|(first, later)| first * (first - later))
                    .sum(),
            )
        };
        Self {
            onward_means: loadings.iter().map(onward_mean).collect(),
            loadings,
        }
    }
}

/// The amounts at risk on one model point's lives, while its strands are added up.
pub struct PointDeaths<'a> {
    grid: TimeGrid,
    starts_later: bool,
    lives: [Option<Death<'a>>; 2],
}

#[derive(Clone)]
struct Death<'a> {
    age: u32,
    response: &'a AgeResponse,
    /// The chance of being alive on each date of the first year.
    alive: &'a [f64],
    at_risk: [Linear; 3],
}

impl PointDeaths<'_> {
    /// `years` are the strand's, by year.
    pub fn add(&mut self, strand: &Strand, years: &[[Linear; 2]], year_end: &YearEnd) {
        let needs = strand.who.lives();
        let responses = [0, 1].map(|life| {
            self.lives[life]
                .as_ref()
                .filter(|_| needs[life])
                .map(|death| death.response)
        });
        let alive_at = [strand.first_alive_at, None];
        // The slope factor's loading on a life's survival, for a payment in a year.
        let slope = |life: usize, year: usize| match (responses[life], alive_at[life]) {
            (None, _) => 0.0,
            (Some(response), None) => response.loadings[year][0],
            (Some(response), Some(date)) => {
                response.loadings[date.div_ceil(self.grid.per_year())][0]
            }
        };
        for life in (0..2).filter(|life| needs[*life]) {
            let Some(death) = &mut self.lives[life] else {
                continue;
            };
            let surviving = death.alive[self.grid.per_year()];
            if surviving <= 0.0 || surviving >= 1.0 && self.starts_later {
                continue;
            }
            let (first_slope, onward_means) =
                (death.response.loadings[1][0], &death.response.onward_means);
            let held = alive_at[life]
                .map(|date| (date.div_ceil(self.grid.per_year()), death.share_lost(date)));
            let mut sums = [Linear::default(); 3];
            vectorised(
                #[inline(always)]
                || {
                    for (year, [due, later]) in years.iter().enumerate() {
                        let weight = match held {
                            Some((year, lost)) => lost * onward_means[year],
                            None if year == 0 => 0.0,
                            None => onward_means[year],
                        };
                        let (now, next) = (year_end.growths[year], year_end.growths[year + 1]);
                        let mean = *due * (weight * now[0]) + *later * (weight * next[0]);
                        sums[0] += mean;
                        sums[1] += *due * (weight * now[1]) + *later * (weight * next[1]);
                        sums[2] += mean * (first_slope - slope(0, year) - slope(1, year));
                    }
                },
            );
            // Shares that are linear in time only approach what a death takes from the terms within the year.
            let within_year = strand
                .terms()
                .take_while(|(date, _)| *date < self.grid.per_year());
            for (date, value) in within_year.filter(|_| held.is_none()) {
                sums[0] +=
                    value * ((death.share_lost(date) - self.grid.time(date)) * year_end.face(0));
            }
            for (at_risk, sum) in death.at_risk.iter_mut().zip(sums) {
                *at_risk += sum * (-1.0 / surviving);
            }
        }
    }

    /// The lives of one of the point's rows.
    pub fn exposed(
        &self,
        row: usize,
        line: usize,
        holding: Holding,
    ) -> impl Iterator<Item = Exposed> + Clone {
        let one = if holding.count > 0.0 {
            1.0 / holding.count
        } else {
            0.0
        };
        self.lives.iter().flatten().map(move |death| Exposed {
            row: row as u32,
            line: line as u32,
            age: death.age,
            starts_later: self.starts_later,
            death_probability: 1.0 - death.alive[self.grid.per_year()],
            count: holding.count,
            at_risk: death.at_risk.map(|amount| amount.of(holding) * one),
        })
    }
}

impl Death<'_> {
    /// Gives what a death within the year takes from a term that needs the life alive on `date`, over what it takes
    /// from a term of the same present value at the year end.
    #[inline]
    fn share_lost(&self, date: usize) -> f64 {
        let surviving = self.alive[self.alive.len() - 1];
        match self.alive.get(date) {
            Some(alive) if surviving < 1.0 => {
                (1.0 - alive) / (1.0 - surviving) * (surviving / alive)
            }
            Some(_) => date as f64 / (self.alive.len() - 1) as f64,
            None => 1.0,
        }
    }
}
