<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="grassbench check">
{% for suite in suites %}
  <testsuite name="{{ suite.name }}" tests="{{ suite.cases | length }}" failures="{{ suite.failures }}" errors="0">
  {% for case in suite.cases %}
    <testcase classname="{{ suite.name }}" name="{{ case.name }}">
    {% if not case.passed %}
      <failure message="{{ case.worst }}">{{ case.moved }}</failure>
    {% elif case.moved %}
      <system-out>{{ case.moved }}</system-out>
    {% endif %}
    </testcase>
  {% endfor %}
  </testsuite>
{% endfor %}
</testsuites>
