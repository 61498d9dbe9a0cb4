//! The price at which buyers who compete break even on the owners who accept.

/// One health type, as the market sees it.
#[derive(Clone, Copy, Debug)]
pub struct Supplier {
    pub weight: f64,
    pub reservation_price: f64,
    /// The value of her policy to a buyer.
    pub value: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Equilibrium {
    pub price: f64,
    pub acceptance: f64,
}

/// All the types that accept some one offer.
struct Pool {
    weight: f64,
    mean_value: f64,
    /// The range of offers that draw just these.
    lowest_offer: f64,
    highest_offer: f64,
}

/// Smallest first. Types with one reservation price accept together.
fn pools(sorted: &[Supplier]) -> impl Iterator<Item = Pool> {
    let (mut weight, mut value) = (0.0, 0.0);
    sorted.iter().enumerate().filter_map(move |(index, last)| {
        weight += last.weight;
        value += last.weight * last.value;
        let next = sorted
            .get(index + 1)
            .map_or(f64::INFINITY, |next| next.reservation_price);
        (weight > 0.0 && next > last.reservation_price).then(|| Pool {
            weight,
            mean_value: value / weight,
            lowest_offer: last.reservation_price,
            highest_offer: next,
        })
    })
}

/// Finds the equilibrium of suppliers in rising order of reservation price. A loss within `rounding` is none.
pub fn equilibrium(sorted: &[Supplier], rounding: f64) -> Option<Equilibrium> {
    let largest = pools(sorted)
        .filter(|pool| pool.mean_value + rounding >= pool.lowest_offer)
        .last()?;
    Some(Equilibrium {
        price: largest.mean_value.min(largest.highest_offer),
        acceptance: largest.weight.min(1.0),
    })
}

/// The most that any offer earns on each policy that it buys. Below 0 there is no market.
pub fn best_margin(sorted: &[Supplier]) -> f64 {
    pools(sorted)
        .map(|pool| pool.mean_value - pool.lowest_offer)
        .fold(f64::NEG_INFINITY, f64::max)
}
