//! The fields of policy files.

use super::lives::{AGE, BASIS, BIRTH_DATE, DURATION, ID, ISSUE_AGE, PREMIUM, SEX, STATUS};
use super::{Field, Holds, field, second};

pub const POLICY_FIELDS: &[Field] = &[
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
    ).or("productcode plancode prodcode prodname prod planname contracttype insurancetype prodotto produto"),
    AGE,
    SEX,
    BASIS,
    DURATION,
    field(
        "term",
        Holds::Years,
        "policyterm coverterm benefitterm laufzeit versicherungsdauer duree plazo 保險期間 保险期间",
    ).or("polterm termofcover contractterm durata prazo"),
    field(
        "deferral",
        Holds::Years,
        "deferment deferralperiod defermentperiod deferredperiod aufschub aufschubzeit differe",
    ).or("deferper deferperiod deferralterm"),
    field("timing", Holds::Text, "paymenttiming"),
    field(
        "benefit",
        Holds::Money,
        "sumassured suminsured sa si face coverage coverageamount insuredamount amountinsured faceamount faceamt facevalue deathbenefit benefitamount coveramount \
        annualbenefit annualannuity annuityamount annualpension versicherungssumme jahresrente capitalassure \
        sumaasegurada capitalasegurado 保額 保额 保險金額 保险金额 保険金額 가입금액",
    ).or("sumass suminsd sumassd annuity pension annuityamt annuityamtannual annannuity annuitypa pensionamount annualamount \
        monthlypension monthlyannuity monthlybenefit monatsrente capitaleassicurato capitalsegurado"),
    field(
        "premium_term",
        Holds::Years,
        "premiumpayingterm premiumpaymentterm premiumperiod premiumpayingperiod payterm ppt \
        premiumyears beitragszahlungsdauer 繳費期間 缴费期间",
    ).or("prempaybl premterm prempayterm"),
    PREMIUM,
    field(
        "count",
        Holds::Number,
        "policies policycount numberofpolicies noofpolicies numberoflives lives anzahl 件數 件数",
    ).or("initpolsif polsif noofpols nopols numpols numpolicies"),
    field(
        "escalation",
        Holds::Rate,
        "escalationrate indexation benefitescalation increaserate dynamik",
    ).or("escrate annuityesc pensionincrease"),
    field(
        "frequency",
        Holds::Text,
        "annuityfrequency benefitfrequency paymentfrequency pensionfrequency",
    ).or("annuityfreq annfreq"),
    field(
        "premium_frequency",
        Holds::Text,
        "premiummode zahlweise 繳別",
    ).or("premfreq premiumfreq premmode paymentmode billingmode premiumpaymentfrequency"),
    field("account_value", Holds::Money, "accountbalance fundvalue"),
    field("credit_tenor", Holds::Years, ""),
    field("spread", Holds::Rate, ""),
    field("floor", Holds::Rate, ""),
    field("cap", Holds::Rate, ""),
    field("index_ratio", Holds::Number, ""),
    field("participation", Holds::Rate, "participationrate"),
    field("guarantee_share", Holds::Rate, ""),
    field("guarantee_rate", Holds::Rate, "guaranteedrate"),
    field("premium_charge", Holds::Rate, "premiumload entrycharge initialcharge"),
    field(
        "fee",
        Holds::Rate,
        "feerate fundcharge fundfee amc annualmanagementcharge managementcharge managementfee",
    ),
    field("equity_share", Holds::Rate, "equityallocation equityweight equityproportion aktienquote"),
    field("death_guarantee", Holds::Money, "gmdb gmdbamount guaranteeddeathbenefit minimumdeathbenefit"),
    field(
        "maturity_guarantee",
        Holds::Money,
        "gmmb gmmbamount gmab gmabamount guaranteedmaturitybenefit guaranteedmaturityvalue",
    ),
    field("roll_up", Holds::Rate, "rolluprate"),
    field("ratchet", Holds::Text, "stepup annualratchet"),
    field("withdrawal", Holds::Money, "gmwb glwb annualwithdrawal guaranteedwithdrawal withdrawalamount"),
    BIRTH_DATE,
    field(
        "issue_date",
        Holds::Date,
        "dateofissue issuedt effectivedate dateofcommencement dateofentry policystartdate policyissuedate startdate commencementdate inceptiondate entrydate policydate \
        versicherungsbeginn beginn datedeffet fechadeemision 生效日期 投保日期 契約日 계약일",
    ).or("issdate dateissued polissuedate riskcommencementdate contractdate dataeffetto datadeemissao"),
    ISSUE_AGE,
    field(
        "duration_months",
        Holds::Months,
        "durationm durationmth durationmths durationmonth durationinmonths durationifm durm durmonths durmth monthsinforce \
        monthssinceissue elapsedmonths monthselapsed policydurationmonths",
    ),
    field("age_months", Holds::Months, ""),
    field("policy_year", Holds::Years, "").or("polyear polyr"),
    field("issue_year", Holds::Years, "").or("entryyear yearofissue yearofentry"),
    field("issue_month", Holds::Months, "").or("entrymonth monthofissue monthofentry"),
    field("maturity_date", Holds::Date, "").or("dateofmaturity expirydate expirationdate policyenddate coverenddate ablauf ablaufdatum"),
    field(
        "annuity_start_date",
        Holds::Date,
        "annuitystart pensionstartdate pensionstart paymentstartdate incomestartdate benefitstartdate annuitycommencementdate \
        pensioncommencementdate vestingdate rentenbeginn",
    )
    .or("retirementdate dateofretirement normalretirementdate"),
    field(
        "guarantee",
        Holds::Years,
        "guaranteeperiod guaranteedperiod guaranteeterm gteeperiod gteeterm certainperiod periodcertain rentengarantiezeit \
        garantiezeit 保證期間 保证期间",
    ),
    second("second_age", &AGE),
    field("second_age_months", Holds::Months, ""),
    second("second_issue_age", &ISSUE_AGE),
    second("second_birth_date", &BIRTH_DATE),
    second("second_sex", &SEX),
    second("second_basis", &BASIS),
    field("joint", Holds::Text, "jointtype jointlifetype jointbasis jointlifebasis"),
    field(
        "reversion",
        Holds::Rate,
        "reversionrate reversionary reversionarypercentage reversionpercentage spousereversion spousepercentage spouseproportion \
        spousefraction spousepct spousepc spousepensionpct survivorpercentage survivorpct survivorfraction continuationpercentage \
        tauxdereversion",
    )
    .or("spouse spousepension spousespension survivor"),
    STATUS,
];
