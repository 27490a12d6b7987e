"""Tables into a problem: a survey makes a recipe, and the recipe is followed."""
