//! A row of a list of assets.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{LARGEST_AMOUNT, OLDEST_AGE, Rating};
use crate::diagnostics::{Check, Checked};

/// The dearest clean price for 100 of nominal. A higher one is an amount, and not a price.
const HIGHEST_PRICE: f64 = 10_000.0;

macro_rules! choices {
    ($($(#[$about:meta])* $name:ident { $($choice:ident = $text:literal),+ })*) => {$(
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
        #[serde(rename_all = "snake_case")]
        pub enum $name {
            $($choice),+
        }

        impl $name {
            pub const ALL: [Self; [$($text),+].len()] = [$(Self::$choice),+];

            pub fn name(self) -> &'static str {
                [$($text),+][self as usize]
            }
        }
    )*};
}

choices! {
    /// What kind of asset a holding is.
    AssetClass { Bond = "bond", Swap = "swap", Equity = "equity", Property = "property", Cash = "cash" }
    /// Who stands behind a bond.
    Sector { Government = "government", Covered = "covered", Corporate = "corporate" }
    /// How the standard formula treats a share.
    EquityType { Listed = "listed", Other = "other", Strategic = "strategic" }
}

impl AssetClass {
    /// Whether it has a nominal, a coupon and a maturity.
    pub fn has_flows(self) -> bool {
        matches!(self, Self::Bond | Self::Swap)
    }
}

/// One bond, swap, share, property or bank balance.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Holding)]
pub struct StatedHolding {
    /// The holding's label in results. The default is the row's number from "1".
    pub id: Option<String>,
    /// The class of asset. The default is `bond` where there is a `maturity`.
    pub asset: Option<AssetClass>,
    /// The value in the reporting currency, accrued interest included. A bond's defaults to what its `price` gives, or
    /// else its `spread`. A swap's value is always the curve's.
    pub market_value: Option<f64>,
    /// The face amount of a bond or swap, in the reporting currency. A swap with a negative one pays the fixed rate.
    pub nominal: Option<f64>,
    /// The yearly coupon of a bond, or the fixed rate of a swap, as a decimal. The default is 0.
    pub coupon: Option<f64>,
    /// The number of coupons a year: 1, 2, 4 or 12. The default is 1.
    pub frequency: Option<u32>,
    /// The years until a bond or swap ends.
    pub maturity: Option<f64>,
    /// A bond's clean price for 100 of nominal. It serves where there is no `market_value`.
    pub price: Option<f64>,
    /// A bond's continuous spread over the curve, as a decimal. It serves where there is no `market_value` or `price`.
    /// The default is 0.
    pub spread: Option<f64>,
    /// A bond's sector. The default is `corporate`.
    pub sector: Option<Sector>,
    /// The credit rating: `AAA`, `AA`, `A`, `BBB`, `BB`, `B`, `CCC` or `unrated`, which is the default. Notches, Moody's
    /// symbols, lower grades and the credit quality steps 0 to 6 are read as these.
    #[schema(value_type = Option<String>)]
    pub rating: Option<Rating>,
    /// The issuer's name. The bonds of one issuer fail together. The default is the `id`.
    pub issuer: Option<String>,
    /// Whether the holding is in another currency than the reporting one. The default is `false`.
    pub foreign: Option<bool>,
    /// A share's type in the standard formula. The default is `listed`.
    pub equity_type: Option<EquityType>,
}

impl StatedHolding {
    /// The class, stated or by default. A checked holding has one.
    pub fn class(&self) -> Option<AssetClass> {
        self.asset.or(self.maturity.map(|_| AssetClass::Bond))
    }

    /// The `id`, or else the row's `number` from 1.
    pub fn label(&self, number: usize) -> String {
        self.id.clone().unwrap_or_else(|| number.to_string())
    }

    /// What holds of a row whatever the job, in a file as in a request.
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        match self.class() {
            None => check.fault(
                "asset",
                "give its asset (bond, swap, equity, property or cash), or a maturity if it is a bond",
            ),
            Some(class) => {
                self.check_value(&mut check, class);
                if class.has_flows() {
                    self.check_terms(&mut check, class);
                }
            }
        }
        check.finish()
    }

    fn check_value(&self, check: &mut Check, class: AssetClass) {
        let may_be_owed = matches!(class, AssetClass::Swap | AssetClass::Cash);
        match self.market_value {
            Some(value) if value < 0.0 && !may_be_owed => check.fault(
                "market_value",
                format!("market_value is {value}, but only a swap or cash may be negative"),
            ),
            Some(value) => check.between("market_value", value, -LARGEST_AMOUNT, LARGEST_AMOUNT),
            None if class.has_flows() => {}
            None => check.fault(
                "market_value",
                format!("{} needs a market_value", class.name()),
            ),
        }
    }

    fn check_terms(&self, check: &mut Check, class: AssetClass) {
        let (name, is_bond) = (class.name(), class == AssetClass::Bond);
        match self.nominal {
            None => check.fault("nominal", format!("a {name} needs a nominal")),
            Some(0.0) if is_bond && self.market_value.is_some_and(|value| value > 0.0) => {
                check.fault("nominal", "nominal is 0, but the bond has a market_value");
            }
            Some(nominal) if is_bond => check.between("nominal", nominal, 0.0, LARGEST_AMOUNT),
            Some(nominal) => check.between("nominal", nominal, -LARGEST_AMOUNT, LARGEST_AMOUNT),
        }
        match self.maturity {
            None => check.fault("maturity", format!("a {name} needs a maturity")),
            Some(years) if years <= 0.0 => check.fault(
                "maturity",
                format!("maturity is {years}, so the {name} has matured: leave it out, or give what is still due as cash"),
            ),
            Some(years) => check.between("maturity", years, 0.0, f64::from(OLDEST_AGE)),
        }
        match self.coupon {
            Some(coupon) if is_bond => check.share("coupon", coupon),
            Some(rate) => check.rate("coupon", rate),
            None => {}
        }
        if let Some(frequency) = (self.frequency).filter(|times| ![1, 2, 4, 12].contains(times)) {
            let detail = format!("frequency is {frequency}, but must be 1, 2, 4 or 12");
            check.fault("frequency", detail);
        }
        if is_bond {
            check.between("price", self.price.unwrap_or(0.0), 0.0, HIGHEST_PRICE);
            check.rate("spread", self.spread.unwrap_or(0.0));
        }
    }
}
