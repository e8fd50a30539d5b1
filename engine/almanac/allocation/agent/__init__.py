"""An allocation schedule learnt by deep deterministic policy gradient (DDPG; Lillicrap et al., 2016)."""
