//! `elkg export`

use crate::console::{Console, Target};

#[derive(clap::Args)]
pub struct Export {
    #[command(flatten)]
    target: Target,
}

impl Export {
    pub fn run(self, _console: &mut Console) -> anyhow::Result<()> {
        anyhow::bail!("not built yet")
    }
}
