"""Checks a certificate against a market, by the rules of docs/certificates.md.

It imports nothing else of the package, searches for nothing and uses no floats, so it can be trusted
without reading the solvers. Read it in this order: records, roots, columns, market, frame, header, claim,
conflicts, discs, grid, trees, boxes, branches, odd_sets, cover, cells, line, covering, proof. Where
facilities may stand is in polygons, region and border_conflicts. Mill pricing has its rules in mill/.
"""
