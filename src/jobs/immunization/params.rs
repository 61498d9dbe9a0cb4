//! What the user states.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;
use utoipa::openapi::schema::{ObjectBuilder, OneOfBuilder, Type};
use utoipa::openapi::{Ref, Schema};

use super::interest::params::Interest;
use crate::assets::StatedAssets;
use crate::market::Curve;
use crate::mortality::{Mortality, Population};
use crate::policy::{Assumptions, StatedPortfolio, Step, no_mortality};

pub const USUAL_SIMULATIONS: usize = 10_000;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The mortality bases of the book, the products and the longevity bonds. It may be left out where the book has cash
    /// flows alone.
    #[serde(default = "no_mortality")]
    pub mortality: Mortality,
    /// The curve that discounts all flows. To hedge interest by `least_risk`, it must be `hull_white`.
    pub curve: Curve,
    /// The lapses, surrender values, commission, expenses and reinsurance of the book and the products alike. There is
    /// none by default.
    #[serde(default)]
    pub assumptions: Assumptions,
    /// The length of the projection's periods. The default is `month` if a policy has months, dates, a second life or a
    /// guarantee, or an assumption has reinsurance; else `year`.
    pub step: Option<Step>,
    /// The policies that could be sold. One row, with its `count`, is one unit.
    pub products: Option<StatedPortfolio>,
    /// The longevity bonds that could be bought. There is none by default.
    #[serde(default)]
    pub longevity_bonds: Vec<LongevityBond>,
    /// The portfolio to hedge. Without it, the job finds a mix of products whose weights add up to 1.
    pub book: Option<StatedPortfolio>,
    /// The settings for hedging interest risk as well as mortality; `{}` takes every default. Without it, only mortality
    /// is hedged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interest: Option<Interest>,
    /// The bonds, swaps and cash that could be bought to hedge `interest`. One row is one unit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bonds: Option<StatedAssets>,
    /// The holdings that are kept, which count with the book in a hedge of `interest`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assets: Option<StatedAssets>,
    /// Whether a weight may be negative. A swap's always may. The default is `false`.
    #[serde(default)]
    pub short_sales: bool,
    /// The weight to stay near for each id, such as the sales plan. The default is 0 for each.
    #[serde(default)]
    pub target: BTreeMap<String, f64>,
    /// The standard deviations of the two shifts of the hazards.
    #[serde(default)]
    pub shock_sizes: ShockSizes,
    /// A test that revalues every position in full under many shocks. There is none by default.
    pub test: Option<ImmunizationTest>,
}

impl Params {
    /// Those that are given of the products and the book, in that order, each with its field's name.
    pub fn portfolios(&self) -> Vec<(&'static str, &StatedPortfolio)> {
        let stated = [("products", &self.products), ("book", &self.book)].into_iter();
        stated
            .filter_map(|(field, stated)| Some((field, stated.as_ref()?)))
            .collect()
    }
}

/// Pays `coupon` times the share of an index cohort that is still alive, at the end of each year.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct LongevityBond {
    /// The name of the bond in the result.
    pub id: String,
    /// The age of the bond's cohort today.
    pub age: u32,
    /// The number of yearly coupons.
    pub term: u32,
    /// The size of the bond's yearly coupon. The default is 1.
    #[serde(default = "unit_coupon")]
    pub coupon: f64,
    /// The insurer's own entry of `mortality`, to which the index is linked. The default is `all`.
    #[serde(default = "all")]
    pub basis: String,
    /// The entries of `mortality` whose death probabilities are averaged into the bond's index. The default is `basis`
    /// alone.
    pub index: Option<Vec<String>>,
}

/// One-year standard deviations of the two shifts of a hazard `mu` to `(1 + alpha) mu + beta`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ShockSizes {
    /// The standard deviation of the proportional shift `alpha`, as a decimal. The default is 0.02.
    pub proportional: f64,
    /// The standard deviation of the parallel shift `beta`, a yearly hazard. The default is 0.0002.
    pub parallel: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ImmunizationTest {
    /// The source of the test's shocks. The default is `normal`.
    #[serde(default)]
    pub shocks: StatedShocks,
    /// The number of scenarios. The default is 10,000. Historical shocks do not use it: they have one scenario for each
    /// past year.
    pub simulations: Option<usize>,
    /// The confidence level of the VaR and CTE. The default is 0.995.
    #[serde(default = "usual_level")]
    pub level: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[schema(as = ImmunizationShocks)]
pub enum Shocks {
    /// One normal pair of shifts, of `shock_sizes`, moves every basis. With `interest`, the key rates move too.
    Normal(NormalShocks),
    /// Each basis has its own pair, all jointly normal with the covariance of the populations' past pairs.
    Fitted(ShockHistory),
    /// Each past year's changes of the death rates, less their mean over the years.
    Historical(ShockHistory),
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NormalShocks {
    /// The correlation between `alpha` and `beta`. The default is 0.
    #[serde(default)]
    pub correlation: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ShockHistory {
    /// The populations whose history is replayed: one for each basis in use, all with the same years.
    pub populations: BTreeMap<String, Population>,
}

/// [`Shocks`], or the bare name `normal` for those with no correlation.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct StatedShocks(pub Shocks);

fn unit_coupon() -> f64 {
    1.0
}

fn all() -> String {
    "all".to_owned()
}

fn usual_level() -> f64 {
    0.995
}

impl LongevityBond {
    pub fn members(&self) -> &[String] {
        self.index
            .as_deref()
            .unwrap_or(std::slice::from_ref(&self.basis))
    }
}

impl Default for ShockSizes {
    fn default() -> Self {
        Self {
            proportional: 0.02,
            parallel: 0.0002,
        }
    }
}

impl ShockSizes {
    /// What a shock of each size costs, to first order, for a pair of dollar durations.
    pub fn scale(&self, [proportional, parallel]: [f64; 2]) -> [f64; 2] {
        [self.proportional * proportional, self.parallel * parallel]
    }

    /// To first order, the standard deviation of the reserve under independent shocks.
    pub fn exposure(&self, durations: [f64; 2]) -> f64 {
        let [proportional, parallel] = self.scale(durations);
        libm::hypot(proportional, parallel)
    }
}

impl Default for StatedShocks {
    fn default() -> Self {
        Self(Shocks::Normal(NormalShocks { correlation: 0.0 }))
    }
}

// Written out because a derived untagged enum could not say which field of the settings is at fault.
impl<'de> Deserialize<'de> for StatedShocks {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ShocksVisitor)
    }
}

struct ShocksVisitor;

impl<'de> Visitor<'de> for ShocksVisitor {
    type Value = StatedShocks;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("\"normal\", or an object whose only key is normal, fitted or historical")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<StatedShocks, E> {
        match name {
            "normal" => Ok(StatedShocks::default()),
            _ => Err(E::invalid_value(de::Unexpected::Str(name), &self)),
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<StatedShocks, A::Error> {
        Shocks::deserialize(MapAccessDeserializer::new(entries)).map(StatedShocks)
    }
}

impl utoipa::PartialSchema for StatedShocks {
    fn schema() -> utoipa::openapi::RefOr<Schema> {
        let name = ObjectBuilder::new()
            .schema_type(Type::String)
            .enum_values(Some(["normal"]));
        OneOfBuilder::new()
            .item(name)
            .item(Ref::from_schema_name(Shocks::name()))
            .into()
    }
}

impl ToSchema for StatedShocks {
    fn schemas(schemas: &mut Vec<(String, utoipa::openapi::RefOr<Schema>)>) {
        schemas.push((
            Shocks::name().into(),
            <Shocks as utoipa::PartialSchema>::schema(),
        ));
        Shocks::schemas(schemas);
    }
}
