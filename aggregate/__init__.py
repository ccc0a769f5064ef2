"""The model by group: settings, disease tables, policies, economies and the two aggregate engines."""
