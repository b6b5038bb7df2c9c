//! `elkg load`

use crate::console::{Console, Target};

#[derive(clap::Args)]
pub struct Load {
    #[command(flatten)]
    target: Target,
}

impl Load {
    pub fn run(self, _console: &mut Console) -> anyhow::Result<()> {
        anyhow::bail!("not built yet")
    }
}
