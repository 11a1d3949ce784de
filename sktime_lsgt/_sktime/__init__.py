"""All that knows sktime and skpro: their life cycle, layouts, back ends and distribution."""
