//! Tells a trace's format from the shape of its first lines.

use super::{csv, fields, flow_list, gaia, htsim, matrix, sincronia};
use crate::text::{Decimal, HEAD_LINES, Header, Lines, Origin, quoted};
use crate::workload::Format;
use crate::{Error, Result};

/// A square of numbers with up to this many columns may be a table of flows that happens to have as many rows.
const WIDEST_TABLE: usize = 8;

pub(super) fn detect(lines: &mut Lines<'_>) -> Result<Format> {
    let origin = lines.origin().clone();
    let head = lines.head()?;
    let header = Header::find(head, &csv::COLUMNS);
    if header.as_ref().is_some_and(|header| header.is_sure() && header.line.has_content()) {
        return Ok(Format::Csv);
    }
    let content = || head.iter().filter(|line| line.has_content());
    let data: Vec<&str> = content()
        .skip_while(|line| fields::is_title(&line.text))
        .map(|line| fields::data(&line.text))
        .collect();
    let starts_with = |count: usize| {
        data.first().is_some_and(|text| {
            fields::split(text).count() == count && fields::split(text).all(fields::is_numeric)
        })
    };
    // A coflow's line starts with its id, its arrival and a count.
    let coflows = || {
        data.iter()
            .filter(|text| fields::split(text).skip(1).take(2).filter(|f| fields::is_numeric(f)).count() == 2)
    };
    let rows: Vec<Vec<&str>> = data.iter().map(|text| matrix::cells(text)).collect();
    let first = content().next();
    let refuse = |cause: String| match first {
        Some(line) => Err(origin.at(line.number, format!("{} {cause}{}", quoted(&line.text), line.hint()))),
        None => Err(origin.fault("the file is empty")),
    };
    let is_sincronia = !data.is_empty()
        && data.iter().all(|text| sincronia::is_line(text))
        && header.as_ref().is_none_or(|header| !header.is_sure());
    if htsim::is_start(content()) {
        Ok(Format::Htsim)
    } else if gaia::is_start(&data) && header.as_ref().is_none_or(|header| !header.is_sure()) {
        Ok(Format::Gaia)
    } else if coflows().any(|text| text.split_once('#').is_some_and(|(_, reducers)| reducers.contains(':'))) {
        Ok(Format::Weaver)
    } else if coflows().any(|text| fields::split(text).skip(3).any(|field| field.contains(':'))) {
        Ok(Format::Benchmark)
    } else if header.is_none() && is_distribution(&rows) {
        refuse(distribution_advice(&rows, &origin))
    } else if header.is_none() && is_square(&rows) && is_sincronia {
        Ok(matrix_or_sincronia(&rows, &origin))
    } else if header.is_none() && is_square(&rows) && !may_be_table(&rows) {
        Ok(Format::Matrix)
    } else if starts_with(2) && !is_square(&rows) {
        Ok(Format::Sincronia)
    } else if starts_with(1) && flow_list::starts_with_rows(&data[1..]) {
        Ok(Format::Hpcc)
    } else if is_sincronia {
        Ok(Format::Sincronia)
    } else if header.is_some() {
        Ok(Format::Csv)
    } else if is_square(&rows) {
        refuse("starts a matrix or a table without a header; use the setting `format = matrix`, or name the columns with the setting `columns`".into())
    } else {
        refuse(format!(
            "starts no known format: {}; for another layout, use the setting `format`",
            csv::NEEDS_HEADER
        ))
    }
}

/// Chooses the format of a square of numbers whose rows also have the shape of lines in the `sincronia` format.
fn matrix_or_sincronia(rows: &[Vec<&str>], origin: &Origin) -> Format {
    let is_packets = |cell: &&str| Decimal::parse(cell).is_ok_and(Decimal::is_whole);
    let may_be_matrix =
        rows.iter().flatten().all(is_packets) && (rows.len() == rows[0].len() || rows.len() > HEAD_LINES - 5);
    let has_distinct_ids =
        rows.iter().enumerate().all(|(place, row)| rows[..place].iter().all(|above| above[0] != row[0]));
    let (taken, other) = match (may_be_matrix, has_distinct_ids) {
        (false, _) => return Format::Sincronia,
        (true, false) => return Format::Matrix,
        (true, true) if may_be_table(rows) => (Format::Sincronia, Format::Matrix),
        (true, true) => (Format::Matrix, Format::Sincronia),
    };
    origin.warn_of_all(format!(
        "the file is read in the {taken} format, but it fits the {other} format as well; for that, use the setting `format = {other}`"
    ));
    taken
}

/// If the file starts as JSON does, the error to give in case it cannot be read as a trace.
pub(super) fn json_refusal(lines: &mut Lines<'_>) -> Result<Option<Error>> {
    let origin = lines.origin().clone();
    let texts: Vec<&str> =
        lines.head()?.iter().filter(|line| line.has_content()).map(|line| line.text.trim()).collect();
    let is_json = texts.first().is_some_and(|text| text.starts_with(['[', '{']))
        && texts.last().is_some_and(|text| text.ends_with(['[', '{', ']', '}', ',']) || text.contains("\":"));
    let has_one_a_line = texts.len() > 1 && texts[0].starts_with('{') && texts[0].ends_with('}');
    let advice = origin.python_advice("read_json", if has_one_a_line { ", lines=True" } else { "" });
    let cause =
        format!("the file is JSON; {advice}, where a column `size` means packets and `bytes` means bytes");
    Ok(is_json.then(|| origin.fault(cause)))
}

/// Whether `rows` are a CDF of flow sizes: a size and a cumulative share, in either order. A mean may come first.
fn is_distribution(rows: &[Vec<&str>]) -> bool {
    let points = &rows[usize::from(rows.first().is_some_and(|row| row.len() == 1))..];
    let point = |row: &Vec<&str>| match row[..] {
        [size, share] | [size, "1", share] => Decimal::parse(size).ok().zip(Decimal::parse(share).ok()),
        _ => None,
    };
    let Some(points) = points.iter().map(point).collect::<Option<Vec<_>>>() else { return false };
    let [.., _, (first, second)] = points[..] else { return false };
    let is_cut = rows.len() > HEAD_LINES - 5;
    let ends_cdf = |last: Decimal| last == 1.into() || last == 100.into() || (is_cut && last < 100.into());
    points.is_sorted_by(|a, b| a.0 <= b.0 && a.1 <= b.1)
        && (ends_cdf(second) || (!is_square(rows) && ends_cdf(first)))
}

fn distribution_advice(rows: &[Vec<&str>], origin: &Origin) -> String {
    let (unit, other_unit) = match rows.last().map(Vec::len) {
        Some(3) => (" --size-unit packets", " (write `bytes` if its sizes are not packets)"),
        _ => ("", ""),
    };
    let matrix = if is_square(rows) { "; if it is a matrix, use the setting `format = matrix`" } else { "" };
    format!(
        "starts a distribution of sizes, not a trace; `coswitch generate flows --sizes {}{unit}` makes a trace from it{other_unit}{matrix}",
        origin.shell_word()
    )
}

/// Whether there are as many rows as each has numbers, as far as the first lines show.
fn is_square(rows: &[Vec<&str>]) -> bool {
    let side = rows.first().map_or(0, Vec::len);
    let is_cut = side > rows.len() && side > HEAD_LINES - 5;
    side > 1
        && (side == rows.len() || is_cut)
        && rows.iter().all(|row| row.len() == side && row.iter().all(|cell| fields::is_numeric(cell)))
}

/// Whether a square of numbers could also be a table of flows: it is narrow, it has no units, and its
/// diagonal is not all zeros.
fn may_be_table(rows: &[Vec<&str>]) -> bool {
    let is_zero = |cell: &str| Decimal::parse(cell).is_ok_and(Decimal::is_zero);
    rows[0].len() <= WIDEST_TABLE
        && rows.iter().flatten().all(|cell| matrix::split_unit(cell).1.is_none())
        && !rows.iter().enumerate().all(|(place, row)| is_zero(row[place]))
}
