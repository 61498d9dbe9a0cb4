//! The fields that policy files and settlement tapes share.

use super::{Field, Holds, field};

pub const ID: Field = field(
    "id",
    Holds::Text,
    "policy policyid policyno policynr policynumber policyref polno contract \
    contractid contractno contractnumber reference ref modelpoint police policennummer vertragsnummer \
    versicherungsnummer numerodepolice poliza numerodepoliza 保單號碼 保单号 保单号码 証券番号 증권번호",
).or("pointid polnum polnumber polid policynum mpid modelpointid memberid memberno membernumber caseid \
    certificateno numeropolizza polizza apolice");
pub const AGE: Field = field(
    "age",
    Holds::Years,
    "attainedage currentage ageatvaluation valuationage agelastbirthday \
    insuredage ageatpurchase alter edad 年齡 年龄 年齢 나이 연령",
)
.or("attage agenow agenearest agenearestbirthday agelast anb alb eta idade");
pub const BIRTH_DATE: Field = field(
    "birth_date",
    Holds::Date,
    "dateofbirth dob birthdt birthday born geburtsdatum \
    datedenaissance fechadenacimiento 出生日期 生日 生年月日 생년월일",
)
.or("datebirth dtbirth birth datenaissance fechanacimiento datadinascita datadenascimento");
pub const ISSUE_AGE: Field = field(
    "issue_age",
    Holds::Years,
    "ageatissue ageissue entryage ageatentry ageentry eintrittsalter 投保年齡 投保年龄",
)
.or("issage entage agecommencement ageatcommencement ageatinception inceptionage");
pub const SEX: Field = field(
    "sex",
    Holds::Text,
    "gender geschlecht sexe sexo genero 性別 性别 성별",
)
.or("sexcode gendercode sesso");
pub const BASIS: Field = field("basis", Holds::Text, "mortalitybasis");
pub const DURATION: Field = field(
    "duration",
    Holds::Years,
    "yearsinforce durationinforce yearssinceissue policyduration \
    elapsed bestandsdauer anciennete 經過年數 经过年度",
)
.or("dur durationif curtateduration completedyears yearselapsed");
pub const PREMIUM: Field = field(
    "premium",
    Holds::Money,
    "annualpremium annprem annualprem yearlypremium annualisedpremium annualizedpremium \
    grosspremium officepremium singlepremium premiumamount pramie praemie jahrespramie jahrespraemie beitrag jahresbeitrag prime \
    primeannuelle prima primaanual 保費 保费 年繳保費 年缴保费 保険料 보험료",
).or("prem premiumpp premiumannual monthlypremium modalpremium instalmentpremium installmentpremium premio premioannuo \
    premioanual monatsbeitrag monatspramie");
pub const STATUS: Field = field(
    "status",
    Holds::Text,
    "policystatus polstatus contractstatus memberstatus statuscode policystatuscode currentstatus polstat vertragsstatus \
    statut estado stato situacao 狀態 状态 保單狀態 保单状态",
);
