"""The Mesa model: people in households, workplaces and schools, and a policy maker."""
