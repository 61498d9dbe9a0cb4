//! Adds the charges up to the modules, the solvency capital requirement and the minimum capital requirement.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::diagnostics::Warnings;
use crate::jobs::stress_test::charge::{ByCharge, Charge, combined};
use crate::jobs::stress_test::life::five_risks;
use crate::jobs::stress_test::rules::overall::{
    MINIMUM_CORRIDOR, MINIMUM_ON_CAPITAL_AT_RISK, MINIMUM_ON_RESERVE,
    MINIMUM_ON_UNIT_LINKED_RESERVE, OPERATIONAL_CAP, OPERATIONAL_ON_PREMIUMS,
    OPERATIONAL_ON_RESERVE, OPERATIONAL_ON_UNIT_LINKED_EXPENSES, USUAL_PREMIUM_GROWTH,
};
use crate::jobs::stress_test::rules::{Rules, life, market, overall};

/// The sizes of the business on which the operational charge and the minimum capital rest.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Obligations {
    /// The reserve net of reinsurance, unit-linked business aside.
    pub reserve: f64,
    /// The reserve before reinsurance, unit-linked business aside.
    pub gross_reserve: f64,
    /// The benefits on death, net of reinsurance, that the reserves do not cover.
    pub capital_at_risk: f64,
    pub unit_linked: UnitLinked,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct UnitLinked {
    /// The reserve, with the accounts.
    pub reserve: f64,
    pub first_year_expenses: f64,
}

impl Obligations {
    pub(super) fn operational(&self, basic_scr: f64, [earned, before]: [f64; 2]) -> f64 {
        let on_premiums =
            OPERATIONAL_ON_PREMIUMS * (earned + (earned - USUAL_PREMIUM_GROWTH * before).max(0.0));
        let on_reserve = OPERATIONAL_ON_RESERVE * self.gross_reserve.max(0.0);
        on_premiums.max(on_reserve).min(OPERATIONAL_CAP * basic_scr)
            + OPERATIONAL_ON_UNIT_LINKED_EXPENSES * self.unit_linked.first_year_expenses
    }

    pub(super) fn minimum_capital(&self, scr: f64, floor: f64) -> f64 {
        let linear = MINIMUM_ON_RESERVE * self.reserve.max(0.0)
            + MINIMUM_ON_UNIT_LINKED_RESERVE * self.unit_linked.reserve.max(0.0)
            + MINIMUM_ON_CAPITAL_AT_RISK * self.capital_at_risk;
        let [least, most] = MINIMUM_CORRIDOR.map(|share| share * scr);
        linear.max(least).min(most).max(floor)
    }
}

/// The charges as the policies and the holdings give them.
pub struct Computed {
    pub life: ByCharge<f64>,
    /// The charges in the order of [`Charge::MARKET`].
    pub market: [f64; 7],
    pub default: f64,
}

/// The amounts that the request gives for the formula.
#[derive(Serialize, Deserialize)]
pub struct Stated {
    pub charges: BTreeMap<Charge, f64>,
    pub earned_premiums: [f64; 2],
    pub other_liabilities: f64,
    pub loss_absorption: f64,
    pub minimum_capital: f64,
}

pub struct Modules {
    /// Each charge and module as it is computed from those below it.
    computed: BTreeMap<Charge, f64>,
    stated: BTreeMap<Charge, f64>,
    pub basic_scr: f64,
    pub scr: f64,
    pub mcr: f64,
}

impl Modules {
    /// The risks in the order of the life module's correlations.
    pub const LIFE_RISKS: [Charge; 5] = [
        Charge::Mortality,
        Charge::Longevity,
        Charge::Lapse,
        Charge::Expense,
        Charge::Catastrophe,
    ];
    /// The modules in the order of their correlations.
    pub const BASIC: [Charge; 4] = [
        Charge::Market,
        Charge::Default,
        Charge::Life,
        Charge::Health,
    ];

    pub fn new(
        charges: &Computed,
        obligations: &Obligations,
        stated: &Stated,
        rules: &Rules,
    ) -> Self {
        let life = Charge::LIFE.into_iter().zip(charges.life);
        let market = Charge::MARKET.into_iter().zip(charges.market);
        let mut all = Self {
            computed: life
                .chain(market)
                .chain([(Charge::Default, charges.default)])
                .collect(),
            stated: stated.charges.clone(),
            basic_scr: 0.0,
            scr: 0.0,
            mcr: 0.0,
        };
        let [_, _, lapse, _, _] = five_risks(all.each(Charge::LIFE));
        all.computed.insert(Charge::Lapse, lapse);
        let life = combined(all.each(Self::LIFE_RISKS), &life::CORRELATION);
        let risks = all.market_risks();
        let correlation = market::correlation(rules, risks[0] == Charge::InterestDown);
        let market = combined(all.each(risks), &correlation);
        all.computed
            .extend([(Charge::Life, life), (Charge::Market, market)]);
        all.basic_scr = combined(all.each(Self::BASIC), &overall::CORRELATION);
        let operational = obligations.operational(all.basic_scr, stated.earned_premiums);
        all.computed.insert(Charge::Operational, operational);
        let before_absorption = all.basic_scr + all.of(Charge::Operational);
        all.scr = (before_absorption - stated.loss_absorption).max(0.0);
        all.mcr = obligations.minimum_capital(all.scr, stated.minimum_capital);
        all
    }

    /// The amount that counts: the stated one, or else the computed one.
    pub fn of(&self, charge: Charge) -> f64 {
        self.stated
            .get(&charge)
            .copied()
            .unwrap_or_else(|| self.computed(charge))
    }

    pub fn computed(&self, charge: Charge) -> f64 {
        self.computed.get(&charge).copied().unwrap_or(0.0)
    }

    pub fn is_stated(&self, charge: Charge) -> bool {
        self.stated.contains_key(&charge)
    }

    fn each<const N: usize>(&self, charges: [Charge; N]) -> [f64; N] {
        charges.map(|charge| self.of(charge))
    }

    pub fn sum(&self, charges: &[Charge]) -> f64 {
        charges.iter().map(|charge| self.of(*charge)).sum()
    }

    /// The risks in the order of the market module's correlations, with the larger of the two interest charges.
    pub fn market_risks(&self) -> [Charge; 6] {
        let [up, down, equity, property, spread, concentration, currency] = Charge::MARKET;
        let interest = if self.of(up) >= self.of(down) {
            up
        } else {
            down
        };
        [interest, equity, property, spread, concentration, currency]
    }

    /// What loss absorption takes off the capital requirement, as a negative amount.
    pub fn absorbed(&self) -> f64 {
        self.scr - (self.basic_scr + self.of(Charge::Operational))
    }

    pub fn warn(&self, warnings: &mut Warnings) {
        if !self.stated.is_empty() {
            let replaced = self.stated.iter().map(|(charge, amount)| {
                format!(
                    "{} is {amount:.0} in place of {:.0}",
                    charge.name(),
                    self.computed(*charge)
                )
            });
            let message = format!(
                "Stated amounts replace computed ones: {}. The rows by line, holding and issuer, and the run-off of the \
                 risk margin, are still the computed ones.",
                replaced.collect::<Vec<_>>().join("; ")
            );
            warnings.add("stated_amounts", message);
        }
        if self.scr == 0.0 {
            warnings.add(
                "no_capital_required",
                "The scr is 0, since there is no charge or loss_absorption takes all of it, so solvency_ratio is null.",
            );
        }
    }
}
