#!/usr/bin/env python3
"""Writes the synthetic example files beside this script. None of them describes real people or markets."""

import calendar
import math
import random
from pathlib import Path

HERE = Path(__file__).resolve().parent
AGES = range(20, 101)
YEARS = range(1974, 2024)
TENORS = {"3M": 0.25, "1Y": 1, "2Y": 2, "5Y": 5, "10Y": 10, "20Y": 20, "30Y": 30}
POLICY_COLUMNS = "id,product,age,sex,duration,term,deferral,timing,benefit,premium,count"
SHARED_COLUMNS = "term,deferral,timing,frequency,guarantee,escalation,benefit,premium,premium_frequency,reversion,count"
MONTH_COLUMNS = (
    f"id,product,sex,second_sex,age,age_months,duration_months,second_age,second_age_months,{SHARED_COLUMNS}"
)
DATE_COLUMNS = f"id,product,sex,second_sex,birth_date,issue_date,second_birth_date,{SHARED_COLUMNS}"
HOLDING_COLUMNS = "id,asset,sector,issuer,rating,foreign,equity_type,market_value,nominal,coupon,frequency,maturity"
FUND_COLUMNS = (
    "id,product,line,age,duration_months,term,account_value,death_guarantee,maturity_guarantee,roll_up,ratchet,"
    "withdrawal,frequency,fee,equity_share"
)
VALUATION_YEAR = 2025
# The holdings' value. It covers the book's reserve and, with room to spare, its capital.
ASSETS = 670e6
SPREADS = {"AAA": 0.003, "AA": 0.005, "A": 0.008, "BBB": 0.013, "BB": 0.026}

Cells = dict[tuple[str, int, int], tuple[int, int]]


def write(name: str, lines: list[str]) -> None:
    (HERE / name).write_text("\n".join(lines) + "\n")


def hazard(sex: str, age: float) -> float:
    """Makeham's law, bent to level off at high ages."""
    senescent = math.exp(0.104 * (age + 0.5) - (11.15 if sex == "male" else 11.6))
    return (0.0004 if sex == "male" else 0.0002) + senescent / (1 + 0.5 * senescent)


def population(seed: int, births: int, level: float) -> Cells:
    """Deaths and exposures from a Lee-Carter trend, part of it shared by all populations, and a cohort wave."""
    own, shared = random.Random(seed), random.Random(0)
    cells: Cells = {}
    index = {"female": 0.8, "male": 0.8}
    tilt = 0.0
    for year in YEARS:
        shock = 0.014 * shared.gauss(0, 1) + 0.008 * own.gauss(0, 1)
        tilt = 0.9 * tilt + 0.006 * own.gauss(0, 1)
        for sex in index:
            index[sex] += -0.016 + shock + 0.004 * own.gauss(0, 1)
            alive = float(births)
            for age in AGES:
                response = 0.25 + 0.85 * math.exp(-(((age - 60) / 30) ** 2))
                cohort = 0.03 * math.sin((year - age) / 4)
                rate = level * hazard(sex, age) * math.exp(response * index[sex] + tilt * (age - 65) / 30 + cohort)
                expected = alive * rate
                cells[sex, year, age] = (round(own.gauss(expected, math.sqrt(expected))), round(alive))
                alive *= math.exp(-0.9 * rate)
    return cells


def write_populations() -> None:
    home = population(1, 300_000, 1.0)
    for name, title, part in [("deaths.txt", "Deaths", 0), ("exposures.txt", "Exposure to risk", 1)]:
        lines = [f"Synthetic country, {title} (period 1x1), in the layout of the Human Mortality Database", ""]
        lines.append("  Year  Age   Female     Male    Total")
        for year in YEARS:
            for age in AGES:
                female, male = home["female", year, age][part], home["male", year, age][part]
                lines.append(f"{year:6}{age:5}{female:9}{male:9}{female + male:9}")
        write(name, lines)
    abroad = population(2, 500_000, 1.1)
    rows = [f"{s},{y},{x},{d},{e}" for (s, y, x), (d, e) in abroad.items() if s == "male"]
    write("abroad.csv", ["# Synthetic data", "sex,year,age,deaths,exposure", *rows])


def write_tables() -> None:
    def rate(sex: str, age: int) -> float:
        return 1 if age == 120 else round(1 - math.exp(-0.9 * hazard(sex, age)), 6)

    rows = [f"{age},{rate('male', age):.6f},{rate('female', age):.6f}" for age in range(121)]
    write("life_table.csv", ["# Synthetic data", "age,male,female", *rows])
    rows = [f"{age},{0.015 * min(1, (105 - age) / 25):.4f}" for age in range(106)]
    write("improvement.csv", ["# Synthetic data", "age,rate", *rows])


def write_market() -> None:
    """Vasicek yields with a moving slope, and an index with calm and stormy spells."""
    source = random.Random(3)
    rate, slope, index, variance = 0.04, 0.0, 1000.0, 0.0016
    lines = ["# Synthetic data; yields in percent", ",".join(["date", *TENORS, "EQUITY"])]
    for year in range(2004, 2026):
        for month in range(1, 13):
            move = source.gauss(0, 1)
            rate += 0.2 / 12 * (0.03 - rate) + 0.007 * move / math.sqrt(12)
            slope = 0.95 * slope + 0.0005 * source.gauss(0, 1)
            error = math.sqrt(variance) * (-0.2 * move + 0.98 * source.gauss(0, 1))
            index *= math.exp(0.0055 + error)
            variance = 0.00016 + 0.12 * error**2 + 0.78 * variance
            yields = []
            for tenor in TENORS.values():
                weight = (1 - math.exp(-0.2 * tenor)) / (0.2 * tenor)
                value = weight * rate + (1 - weight) * (0.04 + slope) + 0.0002 * source.gauss(0, 1)
                yields.append(f"{100 * value:.2f}")
            lines.append(
                ",".join([f"{year}-{month:02}-{calendar.monthrange(year, month)[1]}", *yields, f"{index:.2f}"])
            )
    write("market.csv", lines)


def cover(size: float, product: str, sex: str, issue_age: int, term: int) -> tuple[str, str]:
    """A life policy's years of cover, and its benefit and yearly premium as two cells."""
    benefit = round((120_000 if product == "term" else 30_000) * size, -2)
    risk = 1.3 * hazard(sex, issue_age + 0.6 * term)
    share = {"term": risk, "endowment": 0.85 / term + risk / 2, "whole_life": 0.45 / (82 - issue_age)}[product]
    return "" if product == "whole_life" else str(term), f"{benefit:.0f},{benefit * share + 60:.0f}"


def policy(source: random.Random, number: int, most_lives: int) -> str:
    """One row of a book in whole years, under POLICY_COLUMNS."""
    product = source.choices(["term", "endowment", "whole_life", "annuity"], [4, 2, 1, 3])[0]
    sex = source.choice(["male", "female"])
    issue_age, term = source.randint(25, 55), source.choice([10, 15, 20, 25])
    duration = source.randrange(term)
    benefit = source.lognormvariate(0, 0.6)
    if product == "annuity":
        benefit = round(9000 * benefit, -2)
        if source.random() < 0.2:
            terms = f"{issue_age + 5},{sex},0,,{60 - issue_age},,{benefit:.0f},"
        else:
            terms = f"{issue_age // 3 + 52 + duration},{sex},{duration},,,arrears,{benefit:.0f},"
    else:
        years, amounts = cover(benefit, product, sex, issue_age, term)
        terms = f"{issue_age + duration},{sex},{duration},{years},,,{amounts}"
    return f"SYNTHETIC-{number:04},{product},{terms},{source.randint(1, most_lives)}"


def dated_policy(source: random.Random, number: int, most_lives: int, with_dates: bool) -> str:
    """One row of a book at the end of VALUATION_YEAR, under DATE_COLUMNS or MONTH_COLUMNS.

    A third of the rows are pensions that go on to a spouse.
    """
    product = source.choices(["term", "endowment", "whole_life", "annuity"], [6, 2, 1, 6])[0]
    sex, other_sex = source.sample(["male", "female"], 2)
    issue_age, term = source.randint(25, 55), source.choice([10, 15, 20, 25])
    months, size = source.randrange(1, 12 * term), source.lognormvariate(0, 0.6)
    spouse = product == "annuity" and source.random() < 5 / 6
    if product == "annuity":
        deferral, issue_age = (term, 65 - term) if source.random() < 0.2 else (0, issue_age // 3 + 52)
        guarantee, escalation = source.choice([0, 5, 10]), source.choice([0, 0.02])
        reversion = source.choice([0.5, 0.6]) if spouse else ""
        benefit = round(9000 * size, -2)
        terms = f",{deferral or ''},arrears,12,{guarantee},{escalation},{benefit:.0f},,,{reversion}"
    else:
        years, amounts = cover(size, product, sex, issue_age, term)
        terms = f"{years},,,,,,{amounts},{source.choice([1, 12, 12])},"
    age = 12 * issue_age + months + source.randrange(12)
    second_age = age + round(source.gauss(-24 if sex == "male" else 24, 40))

    def date(months_ago: int) -> str:
        year, month = divmod(12 * VALUATION_YEAR + 11 - months_ago, 12)
        return f"{year}-{month + 1:02}-{source.randint(1, 28):02}"

    if with_dates:
        dating = f"{date(age)},{date(months)},{date(second_age) if spouse else ''}"
    else:
        second = f"{second_age // 12},{second_age % 12}" if spouse else ","
        dating = f"{age // 12},{age % 12},{months},{second}"
    lives = f"{sex},{other_sex if spouse else ''}"
    return f"SYNTHETIC-{number:04},{product},{lives},{dating},{terms},{source.randint(1, most_lives)}"


def write_book() -> None:
    source = random.Random(4)
    write("book.csv", [MONTH_COLUMNS, *(dated_policy(source, number, 40, False) for number in range(1, 401))])


def bond(source: random.Random, number: int, value: float, issuers: int) -> str:
    """One bond of about that value, under HOLDING_COLUMNS, priced near the last curve of market.csv."""
    sector = source.choices(["government", "covered", "corporate"], [3, 1, 6])[0]
    company = source.randrange(issuers)
    issuer, rating, longest = {
        "government": ("Synthetic Treasury", "AA", 40),
        "covered": (f"Synthetic Mortgage Bank {company % 4 + 1}", "AAA", 15),
        "corporate": (f"Synthetic Company {company + 1}", "AA A A A BBB A BBB BBB AA BB".split()[company % 10], 22),
    }[sector]
    maturity, frequency = round(source.uniform(0.5, longest), 2), source.choice([1, 1, 2])
    spread = 0.0 if sector == "government" else SPREADS[rating] * source.uniform(0.8, 1.2)
    coupon = max(1, round(800 * source.gauss(0.03 + spread, 0.008))) / 800
    price = 0.0
    for later in range(math.ceil(maturity * frequency)):
        time = maturity - later / frequency
        rate = 0.028 + 0.0095 * (1 - math.exp(-time / 8.5)) + spread
        price += (coupon / frequency + (later == 0)) * (1 + rate) ** -time
    nominal = round(value * source.lognormvariate(-0.08, 0.4) * (1.5 if sector == "government" else 0.78) / price, -3)
    foreign = str(sector == "corporate" and company % 12 == 5).lower()
    terms = f"{nominal * price:.0f},{nominal:.0f},{coupon:.5f},{frequency},{maturity}"
    return f"SYNTHETIC-B{number:03},bond,{sector},{issuer},{rating},{foreign},,{terms}"


def holdings(source: random.Random, count: int, value: float) -> list[str]:
    """An insurer's holdings, of about that value in all: nine rows of other assets, and bonds for the rest."""
    bonds = [bond(source, number + 1, 0.87 * value / (count - 9), max(40, count // 5)) for number in range(count - 9)]
    others = [
        ("home-shares", "equity,,,unrated,false,listed", 0.025),
        ("world-shares", "equity,,,unrated,true,listed", 0.02),
        ("private-equity", "equity,,,unrated,false,other", 0.007),
        ("subsidiary", "equity,,Synthetic Services,unrated,false,strategic", 0.003),
        ("offices", "property,,Synthetic Tower,unrated,false,", 0.025),
        ("housing", "property,,Synthetic Gardens,unrated,false,", 0.02),
        ("account", "cash,,Synthetic First Bank,A,false,", 0.02),
        ("deposit", "cash,,Synthetic Second Bank,AA,false,", 0.01),
    ]
    rows = [f"SYNTHETIC-{name},{what},{share * value:.0f},,,," for name, what, share in others]
    swap = f"SYNTHETIC-receiver,swap,,Synthetic First Bank,A,false,,,{0.04 * value:.0f},0.03600,1,30"
    return [*bonds, swap, *rows]


def write_holdings() -> None:
    write("holdings.csv", [HOLDING_COLUMNS, *holdings(random.Random(6), 200, ASSETS)])


def fund_policy(source: random.Random, number: int) -> str:
    """A single premium in funds, with a plain floor, one that rolls up or ratchets, or an income."""
    line = source.choice(["floor", "roll_up", "ratchet", "income"])
    months, premium = source.randint(1, 170), round(2e5 * source.lognormvariate(0, 0.6), -2)
    account = round(premium * source.lognormvariate(0.02, 0.2))
    withdrawal = 0.05 * premium if line == "income" else 0
    guarantees = f"{premium:.0f},{0 if withdrawal else premium:.0f},{0.03 if line == 'roll_up' else 0}"
    return (
        f"SYNTHETIC-F{number:03},unit_linked,{line},{source.randint(35, 70)},{months},{source.randint(15, 30)},"
        f"{account},{guarantees},{str(line == 'ratchet').lower()},{withdrawal:.0f},{12 if withdrawal else 1},"
        f"{source.choice([0.015, 0.02, 0.025])},{source.choice([0.4, 0.6, 0.8, 1])}"
    )


def write_funds() -> None:
    source = random.Random(7)
    write("funds.csv", [FUND_COLUMNS, *(fund_policy(source, number + 1) for number in range(60))])


def write_settlements() -> None:
    source = random.Random(5)
    lines = [
        "id,age,sex,life_expectancy_months,cost,death_benefit,premium,premium_growth,funding_date,policy_year,rating"
    ]
    for number in range(1, 61):
        age = source.uniform(70, 86)
        months = round((95 - age) * source.uniform(4.5, 7.5))
        benefit = round(1e6 * source.lognormvariate(0, 0.6), -4)
        premium = round(benefit * source.uniform(0.015, 0.03))
        yearly = source.uniform(0.09, 0.15)
        discount = math.exp(-yearly * months / 12)
        cost = round(max(0.04 * benefit, benefit * discount - premium * (1 - discount) / yearly), -2)
        lines.append(
            f"SYNTHETIC-{number:03},{age:.2f},{source.choice(['male', 'female'])},{months},{cost:.0f},{benefit:.0f},"
            f"{premium},{source.choice([0, 0.03])},2024-{source.randint(1, 12):02}-15,{source.uniform(2, 12):.1f},"
            f"{source.randint(1, 5)}"
        )
    write("settlements.csv", lines)


if __name__ == "__main__":
    write_populations()
    write_tables()
    write_market()
    write_book()
    write_holdings()
    write_funds()
    write_settlements()
