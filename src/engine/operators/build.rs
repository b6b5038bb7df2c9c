//! Chooses the operator for each step.

use std::sync::Arc;

use super::blocking::{Blocking, Gather};
use super::matcher::Matcher;
use super::nested::{Branches, Nested, Optional};
use super::path::Paths;
use super::pipeline::{Operator, Pipeline, Share, WHOLE};
use super::row_set_join::{RowSetJoin, Values};
use super::rowwise::Rowwise;
use super::service::Requests;
use super::subquery::Runs;
use crate::engine::steps::{Node, Step, Steps};

fn operator(node: &Arc<Node>, share: Share) -> Box<dyn Operator> {
    let own = node.clone();
    match &node.step {
        Step::Match(step) => Box::new(Matcher::new(own, step.clone(), share)),
        Step::Path(path) => Box::new(Paths::new(own, path.clone(), build)),
        Step::Intersect(ways) => Box::new(Branches::intersect(ways, build)),
        Step::Union(branches) => Box::new(Branches::union(branches, build)),
        Step::Optional { inner, marker } => Box::new(Optional::new(build(inner, WHOLE), *marker)),
        Step::Nested { .. } => Box::new(Nested::new(own, build)),
        Step::Values(_) => Box::new(RowSetJoin::new(own, Values::default())),
        Step::Subquery(_) => Box::new(RowSetJoin::new(own, Runs::new(build))),
        Step::Service(_) => Box::new(RowSetJoin::new(own, Requests::default())),
        Step::Gather(input) => Box::new(Gather(build(input, WHOLE))),
        Step::Group { .. } | Step::Sort { .. } => Box::new(Blocking::new(own, build)),
        _ => Box::new(Rowwise::new(own, build)),
    }
}

/// `share` is the part of its first scan that the pipeline reads.
pub(crate) fn build(steps: &Steps, share: Share) -> Pipeline {
    let step = |(at, node): (usize, &Arc<Node>)| (node.clone(), operator(node, if at == 0 { share } else { WHOLE }));
    Pipeline::new(steps.iter().enumerate().map(step).collect())
}
