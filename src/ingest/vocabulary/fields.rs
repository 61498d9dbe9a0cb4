//! The fields of policy files and settlement tapes, and the headers that administration systems give them.

use crate::dataset::DatasetKind;
use crate::ingest::cells::{compact, matches_any, spellings};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Holds {
    Text,
    Date,
    Years,
    Money,
    /// A decimal that may be written as a percentage.
    Rate,
    Number,
}

#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub role: &'static str,
    pub holds: Holds,
    /// Beside the role's own name.
    synonyms: &'static str,
}

const fn field(role: &'static str, holds: Holds, synonyms: &'static str) -> Field {
    Field {
        role,
        holds,
        synonyms,
    }
}

impl Field {
    pub fn is_headed(&self, header: &str) -> bool {
        spellings(header).any(|text| self.is_spelt(text))
    }

    /// By the whole header, with what it has in brackets. It may end in a unit of the field's own.
    pub fn is_spelt(&self, header: &str) -> bool {
        let units: &[&str] = match self.holds {
            Holds::Years | Holds::Number => &["years", "yrs"],
            Holds::Money => &["pa", "usd", "eur", "gbp"],
            Holds::Rate => &["pa", "pct"],
            Holds::Text | Holds::Date => &[],
        };
        let (text, role) = (compact(header), self.role.replace('_', ""));
        let bare = units.iter().find_map(|unit| text.strip_suffix(unit));
        [Some(text.as_str()), bare]
            .into_iter()
            .flatten()
            .any(|text| text == role || matches_any(text, self.synonyms))
    }
}

const ID: Field = field(
    "id",
    Holds::Text,
    "policy policyid policyno policynr policynumber policyref polno contract \
    contractid contractno contractnumber reference ref modelpoint police policennummer vertragsnummer \
    versicherungsnummer numerodepolice poliza numerodepoliza 保單號碼 保单号 保单号码 証券番号 증권번호",
);
pub const AGE: Field = field(
    "age",
    Holds::Years,
    "attainedage currentage ageatvaluation valuationage agelastbirthday \
    insuredage ageatpurchase alter edad 年齡 年龄 年齢 나이 연령",
);
pub const BIRTH_DATE: Field = field(
    "birth_date",
    Holds::Date,
    "dateofbirth dob birthdt birthday born geburtsdatum \
    datedenaissance fechadenacimiento 出生日期 生日 生年月日 생년월일",
);
pub const ISSUE_AGE: Field = field(
    "issue_age",
    Holds::Years,
    "ageatissue ageissue entryage ageatentry ageentry eintrittsalter 投保年齡 投保年龄",
);
const SEX: Field = field(
    "sex",
    Holds::Text,
    "gender geschlecht sexe sexo genero 性別 性别 성별",
);
const BASIS: Field = field("basis", Holds::Text, "mortalitybasis");
const DURATION: Field = field(
    "duration",
    Holds::Years,
    "yearsinforce durationinforce yearssinceissue policyduration \
    elapsed bestandsdauer anciennete 經過年數 经过年度",
);
const PREMIUM: Field = field(
    "premium",
    Holds::Money,
    "annualpremium annprem annualprem yearlypremium annualisedpremium annualizedpremium \
    grosspremium officepremium singlepremium premiumamount pramie praemie jahrespramie jahrespraemie beitrag jahresbeitrag prime \
    primeannuelle prima primaanual 保費 保费 年繳保費 年缴保费 保険料 보험료",
);

pub const POLICY_FIELDS: [Field; 29] = [
    ID,
    field(
        "line",
        Holds::Text,
        "lineofbusiness lob businessline segment sparte",
    ),
    field(
        "product",
        Holds::Text,
        "producttype productname policytype plantype plan type covertype produkt tarif produit \
        producto 險種 险种 商品 상품",
    ),
    AGE,
    SEX,
    BASIS,
    DURATION,
    field(
        "term",
        Holds::Years,
        "policyterm coverterm benefitterm laufzeit versicherungsdauer duree plazo 保險期間 保险期间",
    ),
    field(
        "deferral",
        Holds::Years,
        "deferment deferralperiod defermentperiod deferredperiod aufschub aufschubzeit differe",
    ),
    field("timing", Holds::Text, "paymenttiming"),
    field(
        "benefit",
        Holds::Money,
        "sumassured suminsured sa si face coverage coverageamount insuredamount amountinsured faceamount faceamt facevalue deathbenefit benefitamount coveramount \
        annualbenefit annualannuity annuityamount annualpension versicherungssumme jahresrente capitalassure \
        sumaasegurada capitalasegurado 保額 保额 保險金額 保险金额 保険金額 가입금액",
    ),
    field(
        "premium_term",
        Holds::Years,
        "premiumpayingterm premiumpaymentterm premiumperiod premiumpayingperiod payterm ppt \
        premiumyears beitragszahlungsdauer 繳費期間 缴费期间",
    ),
    PREMIUM,
    field(
        "count",
        Holds::Number,
        "policies policycount numberofpolicies noofpolicies numberoflives lives anzahl 件數 件数",
    ),
    field(
        "escalation",
        Holds::Rate,
        "escalationrate indexation benefitescalation increaserate dynamik",
    ),
    field(
        "frequency",
        Holds::Text,
        "annuityfrequency benefitfrequency paymentfrequency pensionfrequency",
    ),
    field(
        "premium_frequency",
        Holds::Text,
        "premiummode zahlweise 繳別",
    ),
    field("account_value", Holds::Money, "accountbalance fundvalue"),
    field("credit_tenor", Holds::Years, ""),
    field("spread", Holds::Rate, ""),
    field("floor", Holds::Rate, ""),
    field("cap", Holds::Rate, ""),
    field("index_ratio", Holds::Number, ""),
    field("participation", Holds::Rate, "participationrate"),
    field("guarantee_share", Holds::Rate, ""),
    field("guarantee_rate", Holds::Rate, "guaranteedrate"),
    BIRTH_DATE,
    field(
        "issue_date",
        Holds::Date,
        "dateofissue issuedt effectivedate dateofcommencement dateofentry policystartdate policyissuedate startdate commencementdate inceptiondate entrydate policydate \
        versicherungsbeginn beginn datedeffet fechadeemision 生效日期 投保日期 契約日 계약일",
    ),
    ISSUE_AGE,
];

pub const SETTLEMENT_FIELDS: [Field; 15] = [
    ID,
    AGE,
    SEX,
    BASIS,
    field(
        "cost",
        Holds::Money,
        "price purchaseprice acquisitioncost pricepaid kaufpreis",
    ),
    field(
        "death_benefit",
        Holds::Money,
        "faceamount facevalue face netdeathbenefit ndb benefit sumassured suminsured",
    ),
    field(
        "life_expectancy_months",
        Holds::Number,
        "le lemonths lifeexpectancy lifeexpectancyinmonths",
    ),
    field(
        "multiplier",
        Holds::Rate,
        "mortalitymultiplier mortalityrating",
    ),
    PREMIUM,
    field(
        "premium_growth",
        Holds::Rate,
        "premiumgrowthrate premiumescalation",
    ),
    field("premiums", Holds::Text, "monthlypremiums premiumschedule"),
    DURATION,
    field(
        "funding_date",
        Holds::Date,
        "purchasedate dateofpurchase acquisitiondate",
    ),
    field("policy_year", Holds::Years, "policyage"),
    field("rating", Holds::Number, "insurerrating carrierrating"),
];

pub fn roles(kind: DatasetKind) -> Vec<String> {
    let fields: &[Field] = match kind {
        DatasetKind::Portfolio => &POLICY_FIELDS,
        DatasetKind::Settlements => &SETTLEMENT_FIELDS,
        _ => &[],
    };
    fields.iter().map(|field| field.role.to_owned()).collect()
}
