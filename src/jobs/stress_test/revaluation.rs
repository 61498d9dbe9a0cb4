//! A book's reserve on a stressed basis.

use super::stress::Stress;
use crate::diagnostics::{Checked, Faults};
use crate::policy::{
    Assumptions, Discounts, Group, LegChances, Linear, Offices, Point, PresentValues, PricedBook,
    Schedule, SurvivalCurves,
};

/// The best-estimate basis.
pub struct Unstressed<'a> {
    pub priced: &'a PricedBook<'a>,
    pub assumptions: &'a Assumptions,
    pub discounts: &'a Discounts,
}

/// One model point on the best-estimate basis.
pub struct Valued<'a> {
    pub group: &'a Group,
    pub point: &'a Point,
    pub values: &'a PresentValues,
    pub chances: &'a LegChances,
    pub reserve: Linear,
}

impl Unstressed<'_> {
    /// Visits each of a group's points, with the rise in its unit reserve on each stressed basis.
    pub fn revalue(
        &self,
        group: &Group,
        schedule: &Schedule,
        curves: &mut SurvivalCurves,
        bases: &mut [StressedBasis],
        mut visit: impl FnMut(&Valued, &[Linear]),
    ) {
        let values = PresentValues::new(schedule, self.discounts);
        let falls_with_mortality = values.falls_with_mortality();
        for basis in bases.iter_mut() {
            basis.enter(self, group, schedule);
            basis.is_idle = basis.spares_annuities && falls_with_mortality;
        }
        let (mut chances, mut changes) = (LegChances::default(), Vec::new());
        for point in self.priced.points(group) {
            values.chances(&curves.of(point), &mut chances);
            let valued = Valued {
                group,
                point,
                values: &values,
                chances: &chances,
                reserve: values.reserve(&chances, &chances),
            };
            changes.clear();
            changes.extend(bases.iter_mut().map(|basis| basis.change(&valued)));
            visit(&valued, &changes);
        }
    }
}

/// The parts of a basis that a stress changes. `None` is a part left as it is.
#[derive(Default)]
pub struct StressedBasis<'a> {
    survival: Option<SurvivalCurves<'a>>,
    offices: Option<Offices>,
    pub discounts: Option<Discounts>,
    /// The values of the group in hand.
    values: Option<PresentValues>,
    chances: LegChances,
    /// The stress only raises mortality and only a rise in reserve counts, so a plain annuity need not be revalued.
    pub spares_annuities: bool,
    /// Whether the group in hand is spared.
    is_idle: bool,
}

impl<'a> StressedBasis<'a> {
    /// `assumptions` are the stressed ones. Faults are placed within the stress.
    pub fn new(stress: &Stress, assumptions: Assumptions, base: &Unstressed<'a>) -> Checked<Self> {
        let changes_mortality = stress.mortality != 1.0 || stress.first_year_deaths != 0.0;
        let probability = |probability: f64, year| {
            let added = if year == 0 {
                stress.first_year_deaths
            } else {
                0.0
            };
            (probability * stress.mortality + added).min(1.0)
        };
        let priced = base.priced;
        Ok(Self {
            survival: changes_mortality
                .then(|| SurvivalCurves::stressed(priced.lives, priced.grid, probability)),
            offices: (assumptions != *base.assumptions)
                .then(|| Offices::new(&assumptions, priced.grid)),
            discounts: stress.discounts(base)?,
            ..Self::default()
        })
    }

    fn enter(&mut self, base: &Unstressed, group: &Group, schedule: &Schedule) {
        let stressed = self
            .offices
            .as_ref()
            .map(|offices| base.priced.stressed_schedule(group, offices, schedule));
        let stressed = stressed.as_ref().filter(|stressed| *stressed != schedule);
        self.values = (stressed.is_some() || self.discounts.is_some()).then(|| {
            PresentValues::new(
                stressed.unwrap_or(schedule),
                self.discounts.as_ref().unwrap_or(base.discounts),
            )
        });
    }

    /// The rise in a point's unit reserve. It is exactly 0 where the stress does not touch it.
    fn change(&mut self, base: &Valued) -> Linear {
        let chances = match &mut self.survival {
            _ if self.is_idle => return Linear::default(),
            Some(curves) => {
                base.values
                    .chances(&curves.of(base.point), &mut self.chances);
                &self.chances
            }
            None if self.values.is_none() => return Linear::default(),
            None => base.chances,
        };
        self.values
            .as_ref()
            .unwrap_or(base.values)
            .reserve(chances, base.chances)
            - base.reserve
    }
}

impl Stress {
    /// The stressed prices, which are `None` if interest rates stay.
    pub fn discounts(&self, base: &Unstressed) -> Checked<Option<Discounts>> {
        let changed =
            || (base.discounts).changed(base.priced.book, |time, price| self.price(time, price));
        (self.interest != 0.0).then(changed).transpose()
    }

    /// Gives the stressed price of 1 due in `time` years, whose unstressed price is `base`.
    pub fn price(&self, time: f64, base: f64) -> Checked<f64> {
        if time == 0.0 {
            return Ok(base);
        }
        let growth = libm::pow(base, -1.0 / time) + self.interest;
        let price = libm::pow(growth, -time);
        if growth <= 0.0 || !price.is_finite() {
            let detail = format!(
                "interest is {}, which takes the zero rate of year {} to -100%",
                self.interest,
                time.ceil()
            );
            return Err(Faults::at("interest", detail));
        }
        Ok(price)
    }
}
