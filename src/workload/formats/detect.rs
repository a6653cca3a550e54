//! Tells a trace's format from the shape of its first lines.

use super::{csv, fields, gaia, hpcc, htsim, matrix, sincronia};
use crate::Result;
use crate::text::{Decimal, HEAD_LINES, Header, Lines, quoted};
use crate::workload::Format;

/// A table of flows may have this many columns and, by chance, as many rows.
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
    if htsim::is_start(content()) {
        Ok(Format::Htsim)
    } else if gaia::is_start(&data) && header.as_ref().is_none_or(|header| !header.is_sure()) {
        Ok(Format::Gaia)
    } else if coflows().any(|text| text.split_once('#').is_some_and(|(_, reducers)| reducers.contains(':'))) {
        Ok(Format::Weaver)
    } else if coflows().any(|text| fields::split(text).skip(3).any(|field| field.contains(':'))) {
        Ok(Format::Benchmark)
    } else if header.is_none() && is_distribution(&rows) {
        refuse("starts a distribution of sizes, not a trace; `coswitch generate flows --sizes FILE --load L` makes one from it".into())
    } else if header.is_none() && is_square(&rows) && !may_be_table(&rows) {
        Ok(Format::Matrix)
    } else if starts_with(2) && !is_square(&rows) {
        Ok(Format::Sincronia)
    } else if starts_with(1) && data.get(1).is_some_and(|text| hpcc::is_row(text)) {
        Ok(Format::Hpcc)
    } else if !data.is_empty()
        && data.iter().all(|text| sincronia::is_line(text))
        && header.as_ref().is_none_or(|header| !header.is_sure())
    {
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

/// Whether `rows` are sizes, and the rising share of flows that are no larger. A mean may come first.
fn is_distribution(rows: &[Vec<&str>]) -> bool {
    let points = &rows[usize::from(rows.first().is_some_and(|row| row.len() == 1))..];
    let point = |row: &Vec<&str>| match row[..] {
        [size, share] | [size, "1", share] => Decimal::parse(size).ok().zip(Decimal::parse(share).ok()),
        _ => None,
    };
    let Some(points) = points.iter().map(point).collect::<Option<Vec<_>>>() else { return false };
    let [.., _, (_, last)] = points[..] else { return false };
    points.is_sorted_by(|a, b| a.0 <= b.0 && a.1 <= b.1)
        && (last == 1.into() || last == 100.into() || (rows.len() > HEAD_LINES - 5 && last < 100.into()))
}

/// Whether there are as many rows as each has numbers, as far as the first lines show.
fn is_square(rows: &[Vec<&str>]) -> bool {
    let side = rows.first().map_or(0, Vec::len);
    let is_cut = side > rows.len() && side > HEAD_LINES - 5;
    side > 1
        && (side == rows.len() || is_cut)
        && rows.iter().all(|row| row.len() == side && row.iter().all(|cell| fields::is_numeric(cell)))
}

/// Whether a square could as well be flows. Those have no units, and a size that is not 0 on the diagonal.
fn may_be_table(rows: &[Vec<&str>]) -> bool {
    let is_zero = |cell: &str| Decimal::parse(cell).is_ok_and(Decimal::is_zero);
    rows[0].len() <= WIDEST_TABLE
        && rows.iter().flatten().all(|cell| matrix::split_unit(cell).1.is_none())
        && !rows.iter().enumerate().all(|(place, row)| is_zero(row[place]))
}
