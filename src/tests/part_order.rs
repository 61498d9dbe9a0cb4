//! Within some folders the parts have an order too, so their imports form no circle.

use std::collections::BTreeSet;
use std::path::Path;

use super::files;

#[test]
fn the_frame_has_no_circle() {
    assert_order(
        "frame",
        "presentation limits chart encoding finite strict_json typing table collector review kind schema source result erased testing",
    );
}

#[test]
fn economic_capital_has_no_circle() {
    assert_order(
        "jobs/economic_capital",
        "series output risks params scenario at_risk exposure death_risks sheet doubts plan finish charts",
    );
}

#[test]
fn risk_has_no_circle() {
    assert_order(
        "risk",
        "thin_tail position digest source factors sieve figures weighted proxy",
    );
}

/// `order` lists all the folder's parts. Each may use only those before it, by name or through the folder's exports.
fn assert_order(folder: &str, order: &str) {
    let order: Vec<&str> = order.split(' ').collect();
    let root = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("src")
        .join(folder);
    let exports = std::fs::read_to_string(root.join("mod.rs")).unwrap();
    let owner = |name: &str| {
        let is_exported = |part: &str| named_after(&exports, &format!("{part}::")).contains(&name);
        order
            .iter()
            .position(|part| *part == name || is_exported(part))
    };
    let mut met = BTreeSet::new();
    for (path, text) in files(&root, "rs") {
        let inner = path.strip_prefix(&root).unwrap().with_extension("");
        if inner == Path::new("mod") || inner.iter().any(|step| step == "tests") {
            continue;
        }
        let part = inner.iter().next().unwrap().to_str().unwrap();
        let place = order.iter().position(|listed| *listed == part);
        let place = place.unwrap_or_else(|| panic!("{folder}/{part} has no place in the order"));
        met.insert(place);
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let depth = inner.iter().count() - usize::from(inner.ends_with("mod"));
        for way in [
            "super::".repeat(depth),
            format!("crate::{}::", folder.replace('/', "::")),
        ] {
            for name in named_after(code, &way) {
                let is_earlier = owner(name).is_some_and(|owner| owner <= place);
                assert!(is_earlier, "{} uses {name}", path.display());
            }
        }
    }
    assert_eq!(met.len(), order.len(), "a part of {folder} is missing");
}

/// The first name of each path that goes on from `way`, those in braces included.
fn named_after<'a>(text: &'a str, way: &str) -> Vec<&'a str> {
    let mut names = Vec::new();
    for rest in text.split(way).skip(1) {
        let paths = match rest.strip_prefix('{') {
            Some(list) => list.split('}').next().unwrap().split(',').collect(),
            None => vec![rest],
        };
        for path in paths {
            let mut words = path
                .trim_start()
                .split(|letter: char| !letter.is_alphanumeric() && letter != '_');
            names.extend(words.next().filter(|name| !name.is_empty()));
        }
    }
    names
}
