//! The terminal view of a [`Recording`](super::Recording). It takes keys and draws into a buffer, and knows nothing of the terminal itself.
//!
//! `keys` changes the `state`, and `screen` lays out the panels that show it.

mod coflows;
mod keys;
mod matrix;
mod network;
mod ports;
mod screen;
mod stages;
mod state;
mod story;
#[cfg(test)]
mod tests;
mod words;
mod zoom;

pub(crate) use keys::Exit;
pub(crate) use state::Viewer;
