//! The proleptic Gregorian calendar, with a year 0 as in XSD 1.1. Days count from 1970-01-01.

/// The days from 0000-01-01 to 1970-01-01.
const EPOCH: i64 = 719_528;
const DAYS_BEFORE_MONTH: [i64; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

fn is_leap(year: i64) -> bool {
    year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
}

fn days_before(year: i64, month: u8) -> i64 {
    DAYS_BEFORE_MONTH[usize::from(month) - 1] + i64::from(month > 2 && is_leap(year))
}

pub(super) fn days_in_month(year: i64, month: u8) -> u8 {
    (days_before(year, month + 1) - days_before(year, month)) as u8
}

pub(super) fn day_number(year: i64, month: u8, day: u8) -> i64 {
    let leap_days = (year + 3).div_euclid(4) - (year + 99).div_euclid(100) + (year + 399).div_euclid(400);
    year * 365 + leap_days + days_before(year, month) + i64::from(day) - 1 - EPOCH
}

/// The year, month and day of a day number.
pub(super) fn date_of(number: i64) -> (i64, u8, u8) {
    // 400 years are 146,097 days, which puts the guess within a year.
    let mut year = ((number + EPOCH) * 400).div_euclid(146_097) + 1;
    while day_number(year, 1, 1) > number {
        year -= 1;
    }
    let in_year = number - day_number(year, 1, 1);
    let mut month = (in_year / 31 + 1) as u8;
    if month < 12 && days_before(year, month + 1) <= in_year {
        month += 1;
    }
    (year, month, (in_year - days_before(year, month) + 1) as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_day_follows_the_one_before() {
        assert_eq!(day_number(1970, 1, 1), 0);
        assert_eq!(day_number(2000, 3, 1), 11_017);
        let mut number = day_number(-801, 1, 1);
        for year in -801..2401 {
            for month in 1..=12 {
                for day in 1..=days_in_month(year, month) {
                    assert_eq!(day_number(year, month, day), number);
                    assert_eq!(date_of(number), (year, month, day));
                    number += 1;
                }
            }
        }
    }
}
