//! The survival and the office basis on which unit-linked rows are followed: today's, or stressed ones.

use serde::{Deserialize, Serialize};

use super::{FundBook, FundPolicy, Timetable};
use crate::policy::{Assumptions, Offices, SurvivalCurves};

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
}

pub struct FundBasis<'a> {
    book: &'a FundBook,
    stress: &'a FundStress,
    offices: Offices,
    curves: SurvivalCurves<'a>,
    /// The last life that was asked for, and its chance of being alive on each date. Neighbouring rows share it.
    life: Option<u32>,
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
    }

    /// The chance that a row's life is alive on each date.
    pub fn alive(&mut self, policy: &FundPolicy) -> &[f64] {
        self.draw(policy);
        &self.alive
    }

    fn draw(&mut self, policy: &FundPolicy) {
        if self.life.replace(policy.life) == Some(policy.life) {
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
    }
}

impl Timetable {
    /// Writes a row's months on a survival curve and offices of the caller's own.
    pub fn write_on(
        &mut self,
        book: &FundBook,
        policy: &FundPolicy,
        offices: &Offices,
        alive: &[f64],
    ) {
        let design = book.design(policy);
        self.write(policy, design, &offices.0[design.entry], alive, 0.0);
    }
}
