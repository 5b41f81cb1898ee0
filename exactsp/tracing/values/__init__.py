"""What a traced function gets in place of its reports, and the record that they keep."""
