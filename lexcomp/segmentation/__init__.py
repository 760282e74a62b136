"""From a grammar to what people ask for: flat words, trees, scores against a standard, exports."""
