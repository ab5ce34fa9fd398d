// The observer models, in the order of tables and figures.
MC_OBSERVER_MODEL(mc_per_level_model)
MC_OBSERVER_MODEL(mc_shared_prior_model)
MC_OBSERVER_MODEL(mc_no_bias_model)
MC_OBSERVER_MODEL(mc_free_curves_model)
MC_OBSERVER_MODEL(mc_power_width_model)
