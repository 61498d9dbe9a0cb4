//! What a book or an instrument stands to gain or lose as survival changes.

use std::collections::BTreeMap;

use super::bond::LinkedBond;
use super::revaluation::Summand;
use crate::policy::{
    Discounts, Group, Holding, Point, PointCurves, PresentValues, PricedBook, Step, Strand,
    Strands, SurvivalCurves,
};

pub enum Position {
    Policies(Vec<Stake>),
    Bond(LinkedBond),
}

/// The part of a reserve that rests on the survival of one cohort, or of two together.
#[derive(Default)]
pub struct Stake {
    pub lives: Vec<StakedLife>,
    pub parts: Vec<Part>,
}

pub struct StakedLife {
    /// A place in the job's bases.
    pub basis: usize,
    pub age: u32,
    /// The cumulative hazard `H(t)` by whole years. It shows how a part's hazard is spread over the ages.
    pub cumulative_hazards: Vec<f64>,
}

/// A present value that moves in proportion to the survival of each of a stake's lives. Lists are by those lives.
#[derive(Clone, Copy, Debug, Default)]
pub struct Part {
    pub amount: f64,
    /// The cumulative hazard `H(t)` at the time `t` at which the life must be alive.
    pub hazards: [f64; 2],
    /// The years for which it is exposed to death by then.
    pub times: [f64; 2],
    /// The years from today until it falls due.
    pub due_at: f64,
    /// The value of the death benefits in `amount`, times the period by which they are paid after `due_at`.
    pub delay: f64,
}

impl Part {
    /// The part under one shock for both lives, which moves their hazards `sensitivity` times as far.
    pub fn summand(&self, sensitivity: f64) -> Summand {
        Summand {
            amount: self.amount,
            hazard: sensitivity * (self.hazards[0] + self.hazards[1]),
            time: sensitivity * (self.times[0] + self.times[1]),
        }
    }
}

/// Adds up policies' terms. Those of one year, one sign and the same ages make one part, at their mean hazard and time.
/// That keeps both durations exactly, and the number of parts small however many the policies.
pub struct Stakes<'a> {
    priced: &'a PricedBook<'a>,
    discounts: &'a Discounts,
    curves: SurvivalCurves<'a>,
    /// While they are added up, parts are by year and sign, and their hazards and times are multiplied by their amounts.
    stakes: BTreeMap<StakeKey, Stake>,
}

/// Each life's basis and age, the cohort where that is exact, and the year to which a guarantee needs the first alive.
type StakeKey = ([Option<(usize, u32)>; 2], Option<usize>, Option<usize>);

impl<'a> Stakes<'a> {
    pub fn new(priced: &'a PricedBook<'a>, discounts: &'a Discounts) -> Self {
        Self {
            priced,
            discounts,
            curves: SurvivalCurves::new(priced.lives, priced.grid),
            stakes: BTreeMap::new(),
        }
    }

    pub fn strands(&self, group: &Group) -> Strands {
        Strands::new(PresentValues::new(
            &self.priced.schedule(group),
            self.discounts,
        ))
    }

    /// `strands` are those of the point's group.
    pub fn add(&mut self, strands: &mut Strands, point: &Point, holding: Holding) {
        let (priced, curves) = (self.priced, self.curves.of(point));
        let (first, second) = point.lives();
        strands.for_each(&curves, holding.ceded != 0.0, |strand| {
            let [needs_first, needs_second] = strand.who.lives();
            let lives = [
                needs_first.then_some(first),
                second.filter(|_| needs_second),
            ];
            let places = lives.map(|life| life.map(|life| priced.lives.all()[life].cohorts[1]));
            let cohorts = places.map(|place| place.map(|place| &priced.lives.cohorts()[place]));
            if !needs_first && !needs_second {
                return;
            }
            let key = (
                cohorts.map(|cohort| cohort.map(|cohort| (cohort.basis, cohort.age))),
                places[0].filter(|_| priced.grid.step == Step::Year),
                strand
                    .first_alive_at
                    .map(|date| date / priced.grid.per_year()),
            );
            let stake = self.stakes.entry(key).or_insert_with(|| Stake {
                lives: (cohorts.iter().flatten())
                    .map(|cohort| StakedLife {
                        basis: cohort.basis,
                        age: cohort.age,
                        cumulative_hazards: cohort.survival.cumulative_hazards(),
                    })
                    .collect(),
                parts: Vec::new(),
            });
            stake.add(strand, &curves, holding, priced.grid.per_year());
        });
    }

    /// The position of all that was added since the last call.
    pub fn take(&mut self) -> Position {
        let mut stakes: Vec<Stake> = std::mem::take(&mut self.stakes).into_values().collect();
        for stake in &mut stakes {
            stake.parts.retain(|part| part.amount != 0.0);
            for part in &mut stake.parts {
                part.hazards = part.hazards.map(|hazard| hazard / part.amount);
                part.times = part.times.map(|time| time / part.amount);
                part.due_at /= part.amount;
            }
        }
        Position::Policies(stakes)
    }
}

impl Stake {
    fn add(&mut self, strand: &Strand, curves: &PointCurves, holding: Holding, per_year: usize) {
        let [needs_first, needs_second] = strand.who.lives();
        let lives = [
            needs_first.then_some((curves.first, strand.first_alive_at)),
            curves
                .second
                .filter(|_| needs_second)
                .map(|curve| (curve, None)),
        ];
        let (period, mut paid_later) = (1.0 / per_year as f64, strand.paid_later());
        let terms = strand
            .terms()
            .map(|(date, value)| (date, value, paid_later.next()));
        // What rests on being alive today cannot move.
        for (date, value, later) in terms.filter(|(date, ..)| *date > 0) {
            let amount = value.of(holding);
            let place = 2 * date.div_ceil(per_year) + usize::from(amount < 0.0);
            if place >= self.parts.len() {
                self.parts.resize(place + 1, Part::default());
            }
            let part = &mut self.parts[place];
            part.amount += amount;
            part.due_at += amount * date as f64 * period;
            part.delay += later.map_or(0.0, |later| later.of(holding) * period);
            for (life, (curve, alive_at)) in lives.iter().flatten().enumerate() {
                let date = alive_at.unwrap_or(date);
                part.hazards[life] += amount * curve.hazard(date);
                part.times[life] += amount * ((date - curves.start) as f64 / per_year as f64);
            }
        }
    }
}
