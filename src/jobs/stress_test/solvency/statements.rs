//! The modules as a tree, and in the order of the supervisor's template.

use super::modules::Modules;
use crate::jobs::stress_test::charge::Charge;
use crate::jobs::stress_test::output::{ModuleRow, TemplateRow};

const SCR: &str = "scr";
const BASIC_SCR: &str = "basic_scr";

/// Each row comes before its parts, and the parts of a row add up to it.
pub fn tree(modules: &Modules) -> Vec<ModuleRow> {
    let sum = |name: &str, label: &str, part_of: Option<&str>, amount| ModuleRow {
        name: name.to_owned(),
        label: label.to_owned(),
        part_of: part_of.map(str::to_owned),
        amount,
        stated: false,
    };
    let own = |charge: Charge, part_of| ModuleRow {
        stated: modules.is_stated(charge),
        ..sum(
            charge.name(),
            charge.label(),
            Some(part_of),
            modules.of(charge),
        )
    };
    let diversification = |part_of: &str, whole: f64, parts: &[Charge]| {
        let name = format!("{part_of}_diversification");
        sum(
            &name,
            "Diversification",
            Some(part_of),
            whole - modules.sum(parts),
        )
    };
    let mut rows = vec![
        sum(SCR, "Solvency capital (SCR)", None, modules.scr),
        sum(BASIC_SCR, "Basic SCR", Some(SCR), modules.basic_scr),
    ];
    let market_risks = modules.market_risks();
    for module in Modules::BASIC {
        rows.push(own(module, BASIC_SCR));
        let parts: &[Charge] = match module {
            // A stated module is not the sum of the charges that were computed for it.
            _ if modules.is_stated(module) => continue,
            Charge::Market => &market_risks,
            Charge::Life => &Modules::LIFE_RISKS,
            _ => continue,
        };
        rows.extend(parts.iter().map(|part| own(*part, module.name())));
        rows.push(diversification(module.name(), modules.of(module), parts));
    }
    rows.extend([
        diversification(BASIC_SCR, modules.basic_scr, &Modules::BASIC),
        own(Charge::Operational, SCR),
        sum(
            "loss_absorption",
            "Loss absorption",
            Some(SCR),
            modules.absorbed(),
        ),
    ]);
    rows
}

/// The rows of S.25.01. One that this job does not cover has no amount.
pub fn template(modules: &Modules) -> Vec<TemplateRow> {
    let of = |charge| Some(modules.of(charge));
    let diversification = modules.basic_scr - modules.sum(&Modules::BASIC);
    let rows = [
        ("R0010", "Market risk", of(Charge::Market)),
        ("R0020", "Counterparty default risk", of(Charge::Default)),
        ("R0030", "Life underwriting risk", of(Charge::Life)),
        ("R0040", "Health underwriting risk", of(Charge::Health)),
        ("R0050", "Non-life underwriting risk", None),
        ("R0060", "Diversification", Some(diversification)),
        ("R0070", "Intangible asset risk", None),
        (
            "R0100",
            "Basic Solvency Capital Requirement",
            Some(modules.basic_scr),
        ),
        ("R0130", "Operational risk", of(Charge::Operational)),
        (
            "R0140 + R0150",
            "Loss-absorbing capacity of technical provisions and of deferred taxes",
            Some(modules.absorbed()),
        ),
        (
            "R0160",
            "Capital requirement for business under article 4 of Directive 2003/41/EC",
            None,
        ),
        (
            "R0200",
            "Solvency Capital Requirement excluding capital add-on",
            Some(modules.scr),
        ),
        ("R0210", "Capital add-on already set", None),
        ("R0220", "Solvency Capital Requirement", Some(modules.scr)),
    ];
    let rows = rows.map(|(row, item, amount)| TemplateRow {
        row: row.to_owned(),
        item: item.to_owned(),
        amount,
    });
    rows.into()
}
