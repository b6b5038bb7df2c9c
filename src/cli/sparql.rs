//! `elkg sparql`

use crate::console::{Console, Target};

#[derive(clap::Args)]
pub struct Sparql {
    #[command(flatten)]
    target: Target,
}

impl Sparql {
    pub fn run(self, _console: &mut Console) -> anyhow::Result<()> {
        anyhow::bail!("not built yet")
    }
}
