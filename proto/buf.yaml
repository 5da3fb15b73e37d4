version: v2
lint:
  use: [STANDARD]
  except: [SERVICE_SUFFIX] # The service is spanwise.v1.Planner.
breaking:
  use: [FILE]
  # The project has no domain or module path to name these by. They may be added once it has one.
  except:
    - FILE_SAME_GO_PACKAGE
    - FILE_SAME_JAVA_MULTIPLE_FILES
    - FILE_SAME_JAVA_PACKAGE
