//! One line `src->dst …` of a connection matrix.

use coswitch_fabric::{Input, Output};

use crate::text::{Decimal, Parsed, unknown};
use crate::workload::formats::fields::{self, Values};

const FIELDS: [&str; 9] =
    ["id", "start", "trigger", "size", "send_done_trigger", "recv_done_trigger", "prio", "msg", "addon"];

#[derive(Default)]
pub(super) struct Connection {
    pub(super) src: Input,
    pub(super) dst: Output,
    pub(super) id: Option<u64>,
    pub(super) start: Decimal,
    pub(super) bytes: Decimal,
    /// The trigger that starts it.
    pub(super) trigger: Option<u64>,
    /// The triggers that it fires, in ascending order.
    pub(super) fires: Vec<u64>,
    pub(super) line: u64,
}

impl Connection {
    /// Reads the two ports, and the `rest` of the fields.
    pub(super) fn read([src, dst]: [&str; 2], rest: &[&str], values: &mut Values<'_>) -> Parsed<Connection> {
        let (src, dst) =
            (Input(values.port(Some(src), "source")?), Output(values.port(Some(dst), "destination")?));
        let mut one = Connection { src, dst, line: values.line, ..Connection::default() };
        let (mut fields, mut given) = (rest.iter().copied().peekable(), Vec::new());
        while let Some(name) = fields.next() {
            match name {
                _ if given.contains(&name) => return Err(format!("`{name}` is given twice")),
                "id" => one.id = Some(values.count(fields.next(), "id")?),
                "start" => one.start = values.amount(fields.next(), "start")?,
                "size" => one.bytes = values.amount(fields.next(), "size")?,
                "trigger" => one.trigger = Some(values.count(fields.next(), "trigger")?),
                "send_done_trigger" | "recv_done_trigger" => {
                    one.fires.push(values.count(fields.next(), "trigger")?)
                }
                "prio" | "msg" | "addon" => _ = fields.next_if(|field| fields::is_numeric(field)),
                _ => return Err(unknown("field", name, &FIELDS)),
            }
            given.push(name);
        }
        if !given.contains(&"size") {
            return Err("the connection has no `size`".into());
        } else if !given.contains(&"start") && one.trigger.is_none() {
            return Err("the connection has neither a `start` nor a `trigger`".into());
        }
        one.fires.sort_unstable();
        Ok(one)
    }
}
