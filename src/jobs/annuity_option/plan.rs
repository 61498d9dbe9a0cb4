//! Each contract with its basis, its market and its guaranteed rate settled.

use serde::{Deserialize, Serialize};

use super::annuity::{Account, Payment, frozen, payments};
use super::params::{Guarantee, OptionContract, Params, WRONG_RATES};
use crate::dataset::{Datasets, LARGEST_AMOUNT, Timing};
use crate::diagnostics::{Check, Checked, Faults, Warnings, Within};
use crate::frame::Run;
use crate::market::{MOST_FACTORS, RateFactors, RateModel, ResolvedCurve};
use crate::mortality::{ResolvedBasis, ResolvedMortality};
use crate::policy::Survival;

/// A log variance above this leaves nothing that a double can hold.
const LARGEST_VARIANCE: f64 = 1e100;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub contracts: Vec<ResolvedContract>,
    pub simulations: usize,
}

/// Values are for an `amount` of 1.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ResolvedContract {
    pub id: String,
    pub option: Guarantee,
    pub amount: f64,
    pub guaranteed_rate: f64,
    pub fee: f64,
    /// The probability of dying in each year before the option date.
    pub deaths: Vec<f64>,
    pub survival: f64,
    pub pure_endowment: f64,
    /// The value on the option date of each payment of an annuity of 1 a year.
    pub payments: Vec<Payment>,
    pub account: Account,
}

impl Plan {
    pub fn blocks(&self) -> usize {
        self.contracts.len()
    }

    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let mortality =
            (params.mortality.resolve(datasets, &run.interrupt, warnings)).within("mortality")?;
        let curve = (params.market.rates.resolve(datasets, warnings)).within("market/rates")?;
        let rates = (RateModel::of(&curve).gaussian())
            .ok_or_else(|| Faults::at("market/rates", WRONG_RATES))?;
        let (mut check, mut contracts) = (Check::new(), Vec::new());
        for (row, stated) in params.contracts.iter().enumerate() {
            run.interrupt.check()?;
            let resolved =
                ResolvedContract::new(stated, row, params, &mortality, (&curve, &rates), warnings);
            contracts.extend(check.part("", resolved.map_err(|faults| stated.place(row, faults))));
        }
        check.finish()?;
        for (stated, resolved) in params.contracts.iter_mut().zip(&contracts) {
            stated.id = Some(resolved.id.clone());
            stated.guaranteed_rate = Some(resolved.guaranteed_rate);
            stated.fee = (stated.option == Guarantee::Gmib).then_some(resolved.fee);
        }
        Ok(Self {
            contracts,
            simulations: params.simulations,
        })
    }
}

impl ResolvedContract {
    fn new(
        stated: &OptionContract,
        row: usize,
        params: &Params,
        mortality: &ResolvedMortality,
        (curve, rates): (&ResolvedCurve, &RateFactors),
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let (id, term) = (stated.id(row), stated.term as usize);
        let basis = &mortality.bases[mortality.choose(stated.basis.as_deref(), stated.sex)?];
        let life = Survival::new(basis.death_probabilities(stated.age, 0).within("age")?);
        let dates = life.alive.iter().take_while(|alive| **alive > 0.0).count();
        let unpaid = usize::from(stated.timing == Timing::Arrears);
        if term + unpaid >= dates {
            return Err(unreachable_payment(stated, term + unpaid, dates, basis));
        }
        let endowments: Vec<f64> = (term..dates)
            .map(|date| curve.discount_factor(date as f64) * life.alive[date])
            .collect();
        let (age, risk) = (stated.age + stated.term, &params.mortality_risk);
        let mut payments = payments(&endowments, age, stated.term, rates, risk);
        warn_of_negative_mortality(&id, age, &payments, &life.alive[term..], warnings);
        warn_of_cut_off(&id, &life, basis, warnings);
        basis.warn_of_poor_fit(None, [(stated.age, None)], warnings);
        payments.drain(..unpaid);
        let account = match (stated.option, &params.market.equity) {
            (Guarantee::Gmib, Some(equity)) => Account::in_shares(
                equity,
                rates,
                stated.term,
                curve.discount_factor(term as f64),
            ),
            _ => Account::CASH,
        };
        let at_the_money = account.mean / frozen(&payments).mean;
        let is_held = |payment: &Payment| payment.variance() < LARGEST_VARIANCE;
        if !(1.0 / LARGEST_AMOUNT..LARGEST_AMOUNT).contains(&at_the_money)
            || !payments.iter().all(is_held)
        {
            return Err(Faults::new(
                "its annuity has a value or a volatility too extreme to compute: check market.rates and mortality_risk",
            ));
        }
        let guaranteed_rate = stated.guaranteed_rate.unwrap_or(at_the_money);
        if guaranteed_rate > 1.0 && guaranteed_rate > 10.0 * at_the_money {
            warnings.add(
                "implausible_rate",
                format!(
                    "Contract {id:?} has a guaranteed_rate of {guaranteed_rate}, where {at_the_money:.4} is at the \
                     money. Rates are decimals: 8% is 0.08."
                ),
            );
        }
        Ok(Self {
            id,
            option: stated.option,
            amount: stated.amount,
            guaranteed_rate,
            fee: stated.fee.unwrap_or(0.0),
            deaths: (1..=term).map(|time| life.died(time)).collect(),
            survival: life.alive[term],
            pure_endowment: endowments[0],
            payments,
            account,
        })
    }

    /// The guaranteed annuity, taken as one lognormal amount.
    pub fn frozen_annuity(&self) -> Payment {
        let annuity = frozen(&self.payments);
        Payment {
            mean: self.guaranteed_rate * annuity.mean,
            ..annuity
        }
    }

    /// The mean of what a survivor gives up for the annuity.
    pub fn account_after(&self, fee: f64) -> f64 {
        self.account.mean * libm::exp(-fee * self.deaths.len() as f64)
    }

    /// Today's value of what the contract would pay with no guarantee.
    pub fn unguaranteed_value(&self, fee: f64) -> f64 {
        let on_death = (1..).zip(&self.deaths);
        let on_death = on_death.map(|(year, died)| died * libm::exp(-fee * f64::from(year)));
        self.pure_endowment * self.account_after(fee)
            + match self.option {
                Guarantee::Gao => 0.0,
                Guarantee::Gmib => on_death.sum(),
            }
    }
}

fn unreachable_payment(
    stated: &OptionContract,
    first_payment: usize,
    dates: usize,
    basis: &ResolvedBasis,
) -> Faults {
    let age = stated.age as usize;
    Faults::at(
        "term",
        format!(
            "the first annuity payment is at age {}, but no life on its basis gets past age {} (max_age is {}): \
             shorten term, or raise max_age",
            age + first_payment,
            age + dates - 1,
            basis.max_age()
        ),
    )
}

/// `payments` and `alive` start on the option date, when the life is `age`.
fn warn_of_negative_mortality(
    id: &str,
    age: u32,
    payments: &[Payment],
    alive: &[f64],
    warnings: &mut Warnings,
) {
    let is_too_volatile = |(pair, alive): (&[Payment], &[f64])| {
        let changes = pair[1]
            .loadings
            .iter()
            .zip(pair[0].loadings)
            .skip(MOST_FACTORS);
        let variance: f64 = changes.map(|(new, old)| (new - old) * (new - old)).sum();
        variance.sqrt() > libm::log(alive[0] / alive[1]) / 2.0
    };
    if let Some(year) = (payments.windows(2).zip(alive.windows(2))).position(is_too_volatile) {
        warnings.add(
            "negative_mortality",
            format!(
                "For contract {id:?} the death rate at age {} is negative in more than about 2% of scenarios: \
                 mortality_risk is large for its basis and term, so the option may be overvalued.",
                age as usize + year
            ),
        );
    }
}

fn warn_of_cut_off(id: &str, life: &Survival, basis: &ResolvedBasis, warnings: &mut Warnings) {
    let share = life.alive[life.years() - 1];
    if basis.is_cut_off() && share > ResolvedBasis::CUT_OFF_SHARE {
        warnings.add(
            "cut_off",
            format!(
                "{:.1}% of the lives of contract {id:?} reach age {}, where its basis ends, and their annuity stops \
                 there. Give a basis that runs to a higher age.",
                100.0 * share,
                basis.max_age()
            ),
        );
    }
}
