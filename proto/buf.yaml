version: v2
lint:
  use: [STANDARD]
  except: [SERVICE_SUFFIX] # The service is spanwise.v1.Planner.
breaking:
  use: [FILE]
