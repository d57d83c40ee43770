"""The gas network as a `Problem` of the search, put together from the layers below."""
