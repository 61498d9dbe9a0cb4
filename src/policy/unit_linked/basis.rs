//! The survival and the office basis on which unit-linked rows are followed: today's, or stressed ones.

use serde::{Deserialize, Serialize};

use super::{FundBook, FundPolicy, Timetable};
use crate::policy::assumptions::in_year;
use crate::policy::{Assumptions, Offices, SurvivalCurves, TimeGrid};

/// What a stress changes. The default changes nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FundStress {
    /// The return on shares today, which moves each account by its share in them.
    pub equity: f64,
    /// The stressed price of each date over today's. The list is empty if the curve stays.
    pub price_ratios: Vec<f64>,
    /// A factor on every yearly death probability, and then an amount that is added to the first year's.
    pub deaths: Option<[f64; 2]>,
    /// `alpha` and `beta`, where each force of mortality `mu` becomes `(1 + alpha) mu + beta`, to the first order.
    pub hazards: [f64; 2],
    /// Other assumptions with the same entries.
    pub assumptions: Option<Assumptions>,
    /// By age today and then by whole year, the share by which the chance of being alive falls. It is linear between years.
    pub survival_falls: Vec<Vec<f64>>,
    /// The policies that all lapse today.
    pub leavers: Option<Leavers>,
}

/// The policies that a mass lapse reaches, among those that have started and have not ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Leavers {
    All,
    /// Those whose assumptions have a `lapse` list.
    Lapsing,
}

pub struct FundBasis<'a> {
    book: &'a FundBook,
    stress: &'a FundStress,
    offices: Offices,
    curves: SurvivalCurves<'a>,
    /// The last life and age that were asked for, and its chance of being alive on each date. Neighbouring rows share it.
    life: Option<(u32, u32)>,
    alive: Vec<f64>,
}

impl<'a> FundBasis<'a> {
    pub fn new(book: &'a FundBook, stress: &'a FundStress) -> Self {
        let [factor, added] = stress.deaths.unwrap_or([1.0, 0.0]);
        let stressed = |probability: f64, year| {
            (probability * factor + if year == 0 { added } else { 0.0 }).min(1.0)
        };
        Self {
            book,
            stress,
            offices: Offices::new(
                stress.assumptions.as_ref().unwrap_or(&book.assumptions),
                book.grid,
            ),
            curves: SurvivalCurves::stressed(&book.lives, book.grid, stressed),
            life: None,
            alive: Vec::new(),
        }
    }

    /// Writes the months of one of the book's rows over those that `timetable` holds.
    pub fn write(&mut self, policy: &FundPolicy, timetable: &mut Timetable) {
        self.draw(policy);
        let design = self.book.design(policy);
        timetable.write(
            policy,
            design,
            &self.offices.0[design.entry],
            &self.alive,
            self.stress.equity,
        );
        timetable.price_ratios.clone_from(&self.stress.price_ratios);
        let has_lapses = self.offices.0[design.entry].assumption.lapse.is_some();
        let leaves = |leavers| leavers == Leavers::All || has_lapses;
        if self.stress.leavers.is_some_and(leaves)
            && let Some(left_behind) = self.book.left_behind_today(policy)
        {
            timetable.months.clear();
            timetable.left_behind = left_behind;
        }
    }

    /// The chance that a row's life is alive on each date.
    pub fn alive(&mut self, policy: &FundPolicy) -> &[f64] {
        self.draw(policy);
        &self.alive
    }

    fn draw(&mut self, policy: &FundPolicy) {
        if self.life.replace((policy.life, policy.age)) == Some((policy.life, policy.age)) {
            return;
        }
        let life = &self.book.lives.all()[policy.life as usize];
        let (curve, [alpha, beta]) = (self.curves.draw(life), self.stress.hazards);
        self.alive = curve.alive;
        if [alpha, beta] != [0.0; 2] {
            let exposed = self.alive.iter_mut().zip(&curve.falls).skip(life.start());
            for (month, (alive, fall)) in exposed.enumerate() {
                *alive -= alpha * fall + beta * *alive * (month as f64 / 12.0);
            }
        }
        if let Some(falls @ [_, ..]) = self
            .stress
            .survival_falls
            .get(policy.age as usize)
            .map(Vec::as_slice)
        {
            let fall = |date: usize| -> f64 {
                let years = TimeGrid::whole_years(date as f64 / 12.0);
                years
                    .map(|(year, share)| share * in_year(falls, year as u32))
                    .sum()
            };
            // Until its policy starts, a life does not die.
            let at_start = fall(life.start());
            for (date, alive) in self.alive.iter_mut().enumerate().skip(life.start()) {
                *alive *= 1.0 - (fall(date) - at_start);
            }
        }
    }
}
