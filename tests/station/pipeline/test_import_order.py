"""The pipeline's files import one way, type-checking imports included."""

import grimp


def test_no_file_is_in_an_import_circle():
    graph = grimp.build_graph("station", exclude_type_checking_imports=False, cache_dir=None)
    files = {"station.pipeline", *graph.find_descendants("station.pipeline")}
    assert "station.pipeline.notices.alternatives" in files
    circles = [
        (file, *chain)
        for file in sorted(files)
        for imported in graph.find_modules_directly_imported_by(file)
        if (chain := graph.find_shortest_chain(imported, file))
    ]
    assert circles == []
