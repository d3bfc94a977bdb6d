"""A recorded program as machine code, through ``jax.vmap``. Only this folder imports JAX."""
