//! The words that say how many lives a policy has, and whether it is in force.

use crate::dataset::Joint;
use crate::ingest::cells::{compact, matches_any};

fn look_up<T: Copy>(text: &str, choices: &[(T, &str)]) -> Option<T> {
    let text = compact(text);
    let found = choices.iter().find(|(_, words)| matches_any(&text, words));
    found.map(|(choice, _)| *choice)
}

/// The rule of a policy on two lives, or `Some(None)` for words that say it has none.
pub fn joint(text: &str) -> Option<Option<Joint>> {
    let rules = [
        (
            Some(Joint::FirstDeath),
            "firstdeath first firsttodie jointfirstdeath jointlifefirstdeath jlfd fd",
        ),
        (
            Some(Joint::LastDeath),
            "lastdeath last lastsurvivor seconddeath secondtodie lasttodie survivorship jointlastsurvivor \
            jointlifelastsurvivor jointlifeseconddeath jlls jlsd ls",
        ),
        (None, "none single singlelife sl no n false 0"),
    ];
    look_up(text, &rules)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    InForce,
    /// In force, with no more premiums to pay.
    PaidUp,
    Ended,
}

/// Single letters are not read: `D` is a death in one office and a deferred pension in the next.
pub fn status(text: &str) -> Option<Status> {
    let statuses = [
        (
            Status::InForce,
            "inforce if active act live alive open current premiumpaying inforcepremiumpaying inpayment inpay deferred \
            pensioner retired aktiv inkraft beitragspflichtig laufend encours actif envigueur vigente envigor activo activa \
            attivo attiva invigore ativo ativa 有效 正常",
        ),
        (
            Status::PaidUp,
            "paidup pup reducedpaidup fullypaid fullypaidup beitragsfrei reduit saldado 繳清 缴清",
        ),
        (
            Status::Ended,
            "ended lapse* surrender* death dead died deceased deathclaim claim claimed claimpaid matured maturity expired expiry \
            terminated cancelled canceled inactive closed exited withdrawn nottakenup ntu void commuted transferredout sold \
            storniert storno gekundigt verstorben tod abgelaufen ruckkauf rachat rachete deces decede resilie echu anulado \
            anulada rescate fallecido vencido riscatto riscattata decaduta annullata rescatada vencida resgatada decesso scaduta cancelado cancelada obito 失效 終止 终止 解約 退保 死亡 滿期 满期",
        ),
    ];
    look_up(text, &statuses)
}
