//! The risks of a real balance sheet, one to a file.
//!
//! Each file has what the user states of its risk, and adds the risk's features to [`Factors`]: functions of its
//! normals that are 0 when it is off. The parts of the balance sheet are series in those. A term counts for the last
//! [`Driver`] among its features, so each driver is what its risk adds to those before it.

mod catastrophe;
mod credit;
mod expense;
mod interest;
mod lapse;
mod mortality;
mod prices;
mod stated;

use std::ops::Range;

use super::output::{Driver, Quantity};
use crate::risk::factors::{Features, Normals, Product, Shape};
pub use catastrophe::Catastrophe;
pub use credit::Credit;
pub use expense::Expense;
pub use interest::Interest;
pub use lapse::Lapse;
pub use mortality::Forecast;
pub use prices::Prices;
pub use stated::{LifeRisk, Market};

/// The normals and the features of all the risks that a request has.
pub struct Factors {
    pub normals: Normals,
    pub features: Features,
    /// The driver of each feature.
    drivers: Vec<Driver>,
    /// What the table `tail` shows, each with its feature.
    pub quantities: Vec<(Quantity, usize)>,
}

/// How the parts of the balance sheet find each risk's features. `None` is a risk that the request lacks.
pub struct Risks {
    pub interest: Interest,
    pub prices: Prices,
    pub credit: Option<Credit>,
    pub forecast: Option<Forecast>,
    pub catastrophe: Option<Catastrophe>,
    pub lapse: Option<Lapse>,
    /// The feature that is the share of the policies that leave today.
    pub mass_lapse: Option<usize>,
    pub expense: Option<Expense>,
}

impl Factors {
    pub fn new(normals: Normals) -> Self {
        Self {
            normals,
            features: Features::default(),
            drivers: Vec::new(),
            quantities: Vec::new(),
        }
    }

    /// The place of a normal that the request has.
    pub fn normal(&self, name: &str) -> usize {
        self.normals.place(name).unwrap_or_default()
    }

    /// Gives the places of the new features.
    pub fn add(&mut self, driver: Driver, shape: Shape) -> Range<usize> {
        let places = self.features.add(shape);
        self.drivers.resize(places.end, driver);
        places
    }

    /// Adds one feature, which the table `tail` shows.
    fn show(&mut self, quantity: Quantity, driver: Driver, shape: Shape) -> usize {
        let feature = self.add(driver, shape).start;
        self.quantities.push((quantity, feature));
        feature
    }

    /// The drivers of the features, in their order.
    pub fn drivers(&self) -> Vec<Driver> {
        let mut drivers = self.drivers.clone();
        drivers.sort();
        drivers.dedup();
        drivers
    }

    pub fn driver_of(&self, product: &Product) -> Driver {
        let drivers = product
            .iter()
            .map(|feature| self.drivers[usize::from(*feature)]);
        drivers.max().unwrap_or(Driver::Interest)
    }
}
