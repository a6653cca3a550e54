//! A certificate as a file. Nothing here judges whether it is true.

use std::fmt;
use std::io::{self, Write};
use std::marker::PhantomData;
use std::path::Path;

use serde::de::{DeserializeOwned, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::text::{Line, Lines, Origin, printable};
use crate::{Control, Result, Workload};

const FORMAT: &str = "coswitch-certificate";
const VERSION: u64 = 1;
/// The size limit of a certificate's text.
const MAX_BYTES: usize = 512 << 20;

/// The evidence for a lower bound on weighted CCT or JCT, in a trace's own names and slots.
///
/// [`lp::certificate`](crate::lp::certificate) makes one, and [`check`](super::check) says whether it is true.
#[derive(Clone, Debug, PartialEq)]
pub struct Certificate(pub(super) Content);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Content {
    format: String,
    version: u64,
    pub(super) measure: Measure,
    pub(super) lower: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) workload: Option<Totals>,
    pub(super) parts: Vec<Part>,
}

/// What a certificate bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Measure {
    /// Σ weight × CCT, over coflows.
    Cct,
    /// Σ weight × JCT, over jobs.
    Jct,
}

/// Totals of the workload, which serve to tell users that they have given the wrong trace. No proof rests on them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Totals {
    coflows: u64,
    flows: u64,
    packets: u64,
    last_release: u64,
}

impl Totals {
    pub(super) fn of(workload: &Workload) -> Totals {
        let demand = workload.demand();
        Totals {
            coflows: demand.coflows().len() as u64,
            flows: demand.flows().len() as u64,
            packets: demand.packets().0,
            last_release: demand.flows().iter().map(|flow| flow.release.0).max().unwrap_or(0),
        }
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Totals { coflows, flows, packets, last_release } = self;
        write!(
            f,
            "{coflows} coflows, {flows} flows, {packets} packets and a last release in slot {last_release}"
        )
    }
}

/// The evidence for a bound on some of the coflows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub(crate) enum Part {
    Prices {
        coflows: Keyed<Vec<Row>>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        block: Option<Block>,
    },
    Floor {
        coflows: Keyed<Window>,
    },
    PortPrices {
        coflows: Keyed<()>,
        ports: Vec<Tariff>,
    },
}

/// A port's side, or one of a rack's two links.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Side {
    In,
    Out,
    Up,
    Down,
}

/// A port, by its side and its name, from a time on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Window(pub(crate) Side, pub(crate) String, pub(crate) f64);

/// A window, and a price on it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Row(pub(crate) Side, pub(crate) String, pub(crate) f64, pub(crate) f64);

/// A port, the times at which its price changes, and the new prices.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tariff(pub(crate) Side, pub(crate) String, pub(crate) Vec<(f64, f64)>);

/// A search over the orders of some of a part's coflows, for the checker to repeat.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Block {
    /// What it is claimed to prove of the whole part.
    pub(crate) lower: f64,
    /// The most sets of members that the search needs.
    pub(crate) sets: u64,
    /// The members in the best order known, each with its windows.
    pub(crate) members: Keyed<Vec<Window>>,
    /// The prices that it starts from, if they are not the part's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) prices: Option<Keyed<Vec<Row>>>,
}

/// A JSON object keyed by coflow. It keeps a repeated key, so that the checker can refuse that.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Keyed<T>(pub(crate) Vec<(String, T)>);

impl<T: Serialize> Serialize for Keyed<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(id, entry)| (id, entry)))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Keyed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
            type Value = Keyed<T>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an object keyed by id")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Keyed<T>, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Keyed)
            }
        }
        deserializer.deserialize_map(Entries(PhantomData))
    }
}

impl Certificate {
    pub(crate) fn new(workload: &Workload, measure: Measure, lower: f64, parts: Vec<Part>) -> Certificate {
        let workload = Some(Totals::of(workload));
        Certificate(Content { format: FORMAT.into(), version: VERSION, measure, lower, workload, parts })
    }

    /// What it bounds.
    pub fn measure(&self) -> Measure {
        self.0.measure
    }

    /// The bound that it claims.
    pub fn lower(&self) -> f64 {
        self.0.lower
    }

    /// Writes it as JSON, with a line for each coflow.
    pub fn write(&self, out: impl Write) -> io::Result<()> {
        let mut out = io::BufWriter::new(out);
        self.0.serialize(&mut serde_json::Serializer::with_formatter(&mut out, ShortLines::default()))?;
        out.write_all(b"\n")?;
        out.flush()
    }

    /// Reads a file, which may be compressed with gzip; `-` is standard input.
    pub fn read(path: &Path, control: &Control) -> Result<Certificate> {
        #[derive(Deserialize)]
        #[serde(expecting = "a certificate, which is a JSON object")]
        struct Heading {
            format: Option<String>,
            version: Option<u64>,
        }

        let (mut lines, mut line, mut text) = (Lines::open(path, control)?, Line::default(), String::new());
        let origin = lines.origin().clone();
        while lines.next_raw(&mut line)? {
            if text.len() + line.text.len() > MAX_BYTES {
                return Err(
                    origin.at(line.number, format!("the text is past the limit of {} MiB", MAX_BYTES >> 20))
                );
            }
            text.extend([if line.number > 1 { "\n" } else { "" }, &line.text]);
        }
        let Heading { format, version } = parse(&text, &origin)?;
        if format.as_deref() != Some(FORMAT) {
            return Err(origin.fault(format!("this is not a certificate, whose `format` is `{FORMAT}`")));
        }
        match version {
            Some(VERSION) => parse(&text, &origin).map(Certificate),
            Some(other) => Err(origin.fault(format!(
                "the certificate has version {other}, and this coswitch reads version {VERSION}"
            ))),
            None => Err(origin.fault("the certificate has no `version`")),
        }
    }
}

fn parse<T: DeserializeOwned>(text: &str, origin: &Origin) -> Result<T> {
    serde_json::from_str(text).map_err(|error| {
        // The parser's message ends with the place, and may quote any amount of the file.
        let message = error.to_string();
        let message: String =
            message.rsplit_once(" at line ").map_or(&*message, |split| split.0).chars().take(200).collect();
        let cause = match error.classify() {
            _ if text.trim().is_empty() => "the file is empty".into(),
            serde_json::error::Category::Eof => "the certificate ends early: the file is truncated".into(),
            serde_json::error::Category::Data => {
                format!("the certificate is malformed by here: {}", printable(&message))
            }
            _ => format!("a certificate is JSON, and this is not: {}", printable(&message)),
        };
        origin.at(error.line().max(1) as u64, cause)
    })
}

/// Starts a line at each key, and within a long list.
#[derive(Default)]
struct ShortLines {
    lists_on_line: usize,
}

impl serde_json::ser::Formatter for ShortLines {
    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, is_first: bool) -> io::Result<()> {
        self.lists_on_line = 0;
        out.write_all(if is_first { b"\n" } else { b",\n" })
    }

    fn begin_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.lists_on_line += 1;
        out.write_all(if self.lists_on_line.is_multiple_of(100) { b"\n[" } else { b"[" })
    }
}
