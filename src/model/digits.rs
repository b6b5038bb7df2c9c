//! Short numbers as text. A copy of fixed length needs no call, which a long result would make for every cell.

const PAIRS: &str = "\
    0001020304050607080910111213141516171819202122232425262728293031323334353637383940414243444546474849\
    5051525354555657585960616263646566676869707172737475767778798081828384858687888990919293949596979899";

/// Appends the last two digits.
#[inline(always)]
pub(super) fn push_pair(number: u32, out: &mut String) {
    out.push_str(&PAIRS[2 * (number % 100) as usize..][..2]);
}

/// Appends the last four digits.
#[inline(always)]
pub(crate) fn push_four(number: u32, out: &mut String) {
    push_pair(number / 100, out);
    push_pair(number, out);
}
